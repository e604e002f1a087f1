"""Drawing the rows themselves, thinned where they are too many."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.output.figure import Bars, Points, Rug
from kdeapp.core.stats.sample import spread_out_rows

MOST_POINTS = 5000
MOST_TICKS = 1500


def drawn_rows(samples: Samples, sample: Sample, most: int = MOST_POINTS) -> Ints:
    """Return which of a sample's rows are drawn, so that all groups come to about `most`."""
    count = sample.data.n
    return spread_out_rows(count, max(round(most * count / _count(samples)), min(count, 20)))


def _count(samples: Samples) -> int:
    """A figure may draw only some of the groups that `samples.n` counts."""
    return max(sum(sample.data.n for sample in (*samples.groups, *samples.small)), 1)


def table_rows(sample: Sample, which: Ints) -> Ints:
    """Return the table rows, counted from 1, of some of a sample's rows."""
    return (which if sample.kept is None else sample.kept[which]) + 1


def thinning_note(samples: Samples, most: int = MOST_POINTS) -> str:
    drawn = sum(len(drawn_rows(samples, sample, most)) for sample in samples.all)
    return marked_note(samples, drawn)


def marked_note(samples: Samples, drawn: int) -> str:
    """Say how many of the samples' rows are drawn, unless all are."""
    if drawn == (total := _count(samples)):
        return ""
    noun = "values" if any(sample.column for sample in samples.all) else "rows"
    return f"{drawn:,} of {total:,} {noun} are marked; the estimate uses them all."


def point_style(samples: Samples, sample: Sample, most: int = MOST_POINTS) -> dict[str, Any]:
    """Return the usual look of rows: the more are drawn, the smaller and paler."""
    drawn = min(samples.n, most)
    return {
        "layer": "Rows",
        "colour": sample.index if samples.grouped else "ink",
        "size": 2.8 if drawn <= 500 else 2.0 if drawn <= 2000 else 1.6,
        "opacity": 0.6 if drawn <= 2000 else 0.4,
    }


def row_points(
    samples: Samples,
    sample: Sample,
    axes: Sequence[int] = (0, 1),
    *,
    most: int = MOST_POINTS,
    **style: Any,
) -> Points:
    """Return a sample's rows in two columns."""
    which = drawn_rows(samples, sample, most)
    x, y = samples.space.drawn.to_data(sample.data.points[which]).T[list(axes)]
    style = point_style(samples, sample, most) | style
    return Points(x=x, y=y, rows=table_rows(sample, which), **style)


def rug(samples: Samples, sample: Sample, lane: int = 0) -> Rug:
    which = drawn_rows(samples, sample, MOST_TICKS)
    x = samples.space.to_data(sample.data.points[which])[:, 0]
    return Rug(layer="Rug", colour=sample.index, x=x, rows=table_rows(sample, which), lane=lane)


def histogram(space: Space, sample: Sample, box: Floats) -> Bars:
    """Return a histogram on the density's scale, with Freedman and Diaconis's bin width.

    Rounded values get a whole number of their steps in every bin, or the bars would alternate.
    """
    data, (low, high) = sample.data, box[0]
    width = max(2.7 * data.spread[0] * data.effective_n ** (-1 / 3), (high - low) / 120)
    start = data.extent[0, 0]
    if step := data.resolution[0]:
        width, start = step * max(round(width / step), 1), start - step / 2
    if space.period:
        edges = np.linspace(0, space.period, max(round(space.period / width), 12) + 1)
    else:
        first = np.floor((max(low, start) - start) / width)
        last = np.floor((min(high, data.extent[0, 1]) - start) / width) + 1
        edges = start + width * np.arange(first, max(last, first + 1) + 1)
    binned = data.binned(np.array([width / 50]))
    values = np.mod(binned.points[:, 0], space.period) if space.period else binned.points[:, 0]
    heights = np.histogram(values, edges, weights=np.array(binned.weights))[0] / np.diff(edges)
    return Bars(layer="Histogram", colour=sample.index, edges=shown(space, edges), heights=heights)
