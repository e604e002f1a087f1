"""What the engine adds to every analysis's figures: filter, sizes, base map and where axes stop."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing.loadings import with_shares
from kdeapp.core.analyses.shared.drawing.maps import with_basemap
from kdeapp.core.analyses.shared.text.sample_words import rows_kept, spaced
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.transforms import IDENTITY
from kdeapp.core.output.figure import Axis, Bars, FigureSpec
from kdeapp.core.output.layout.limits import axis_at, axis_keys, limits_of, pinned
from kdeapp.core.settings.setting_types import Pair

_PERCENTAGE = re.compile(r"%|per ?cent|(?<![a-z])pct(?![a-z])", re.IGNORECASE)
_MOST_LISTED = 4


def finished(
    spec: FigureSpec, samples: Samples, bounds: Sequence[Pair] | None = None, ranged: bool = False
) -> FigureSpec:
    """Return the figure with its sizes, and its axes stopped unless the user `ranged` them."""
    if samples.filter:
        spec = replace(spec, caption=spaced(spec.caption, f"Only rows where {rows_kept(samples)}."))
    if not samples.groups:
        return spec
    if spec.sizes is None:
        spec = replace(spec, sizes=sizes_of(samples))
    if samples.reduction:
        spec = with_shares(spec, samples.reduction)
    spec = with_basemap(spec)
    return spec if ranged else _stopped(spec, samples, bounds)


def sizes_of(samples: Samples) -> dict[str, str]:
    """Return `FigureSpec.sizes` for a figure that draws these samples."""
    every = samples.all
    named = {sample.name: f"n = {size_of(sample):,}" for sample in every if sample.name}
    # Separate columns are often measured on the same rows, so their sizes are never added up.
    by_group = dict.fromkeys((sample.group, size_of(sample)) for sample in every)
    sizes = [size for _, size in by_group]
    if len(by_group) == 1:
        whole = f"n = {sizes[0]:,}" + (" each" if len(every) > 1 else "")
    elif len(by_group) == len({group for group, _ in by_group}) <= _MOST_LISTED:
        whole = "n = " + ", ".join(f"{size:,} ({group})" for group, size in by_group)
    elif min(sizes) == max(sizes):
        whole = f"n = {sizes[0]:,} each"
    else:
        whole = f"n = {min(sizes):,} to {max(sizes):,} each"
    return {**named, "": whole}


def size_of(sample: Sample) -> int:
    """Frequency weights count observations; any other row is one."""
    data = sample.data
    return round(data.effective_n) if data.n and data.frequency else data.n


def natural_limits(samples: Samples) -> Floats:
    """Return the limits (d, 2) that each column's values appear unable to pass, or ±inf.

    A column that is never negative stops at 0; one within [0, 1] also at 1, and one that is
    named as a percentage at 100. This only chooses what is shown, and changes no estimate.
    """
    limits = np.array([[-np.inf, np.inf]] * samples.dimension)
    for axis, variable in enumerate(samples.space.variables):
        low, high = samples.extent[axis]
        if variable.transform != IDENTITY or variable.date or low < 0:
            continue
        top = 100 if _PERCENTAGE.search(variable.title) else 1
        limits[axis] = 0, top if high <= top else np.inf
    return limits


def _stopped(spec: FigureSpec, samples: Samples, bounds: Sequence[Pair] | None) -> FigureSpec:
    ends = natural_limits(samples)
    for axis, pair in enumerate(bounds or ()):
        ends[axis] = [
            own if end is None else end for end, own in zip(pair, ends[axis], strict=True)
        ]
    stops = {v.name: ends[axis] for axis, v in enumerate(samples.space.variables)}
    keys = [key for key in axis_keys(spec) if _can_stop(axis_at(spec, key), stops)]
    if not keys:
        return spec
    # A histogram's bar around a count of 0 is shown whole.
    edges = [m.edges for panel in spec.panels for m in panel.marks if isinstance(m, Bars)]
    limits, changed = limits_of(spec), {}
    for key in keys:
        (low, high), (least, most) = limits[key], stops[axis_at(spec, key).variable]
        if key[1] == "x" and samples.dimension == 1:
            least = min([least, *(each[0] for each in edges)])
        if low < high and least < high and low < most and (low < least or most < high):
            changed[key] = (float(max(low, least)), float(min(high, most)))
    return pinned(spec, changed)


def _can_stop(axis: Axis, stops: Mapping[str, Floats]) -> bool:
    return axis.kind == "linear" and any(map(math.isfinite, stops.get(axis.variable, ())))
