"""Small densities of the leading columns. A click on one opens its own analysis."""

import math
from dataclasses import replace

from kdeapp.core.analyses.screen.compute import ScreenedColumn, Screening, column_samples
from kdeapp.core.analyses.screen.settings import ScreenDisplay
from kdeapp.core.analyses.shared.drawing.small_densities import SmallCurve, small_panel
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, percent
from kdeapp.core.notices import Edit
from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec, Panel
from kdeapp.core.runtime.progress import SILENT


def ranking(result: Screening, display: ScreenDisplay) -> FigureSpec:
    total, grouped = len(result.columns), result.samples.grouped
    start = min(display.first_rank, total) - 1
    shown = result.columns[start : start + display.panels_shown]
    panels = [_panel(result, column, rank) for rank, column in enumerate(shown, start + 1)]
    order = "how little the groups overlap" if grouped else "the evidence of several peaks"
    notes = [
        f"* Confirmed, at a false discovery rate of {percent(result.params.false_discoveries)}."
    ]
    if len(shown) < total:
        notes.append(f"Ranks {start + 1:,} to {start + len(shown):,} of {total:,}.")
    fewest, most = min(c.n for c in shown), max(c.n for c in shown)
    return FigureSpec(
        panels=facets.wrapped(panels, math.ceil(math.sqrt(len(panels)))),
        caption=f"The density of each column, with an area of 1, in order of {order}.",
        note=" ".join(notes if any(column.named for column in shown) else notes[1:]),
        sizes={"": f"n = {fewest:,}" + (f" to {most:,}" if most > fewest else "")},
    )


def _panel(result: Screening, column: ScreenedColumn, rank: int) -> Panel:
    samples = column_samples(result.samples, result.params, column.name, SILENT)
    if samples.grouped:
        curves = [SmallCurve(s.data, s.index, s.name, column.estimator) for s in samples.groups]
        found = f"Overlap {say_share(column.score)}"
    else:
        colour = 0 if column.named else -1
        curves = [SmallCurve(samples.groups[0].data, colour, "", column.estimator)]
        found = counted(column.peaks, "peak") if column.named else "Not confirmed"
    opening = Edit(
        f"Open “{column.name}”",
        {} if (rule := column.smoothing.bandwidth) == "auto" else {"bandwidth": rule},
        analysis="compare" if samples.grouped else "peaks",
        variables=(column.name,),
    )
    return replace(
        small_panel(samples.space, curves),
        title=f"{rank}. {found}{' *' if column.named else ''}",
        clicked=lambda x, y: opening,
    )
