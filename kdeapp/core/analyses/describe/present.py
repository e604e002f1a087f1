"""The summary in words, and its histograms."""

from collections.abc import Iterator
from typing import Any

from kdeapp.core.analyses.describe import tables
from kdeapp.core.analyses.describe.compute import (
    MOST_PANELS,
    DescribeDisplay,
    Description,
)
from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.data.checks import listed
from kdeapp.core.data.profile import SURVEY
from kdeapp.core.data.space import Variable
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Bars, FigureSpec, Panel
from kdeapp.core.output.presentation import Presentation, View

_MOST_SIDE_BY_SIDE = 8


def present(result: Description, display: DescribeDisplay) -> Presentation:
    samples = result.samples
    summary: dict[str, Any] = {"columns": len(samples.columns)}
    if samples.grouped:
        summary["groups"] = {name: {"n": size} for name, size in result.sizes.items()}
    histograms = View("histograms", "Histograms", lambda: _figure(result))
    exact = [tables.columns_table(result)]
    printed = [tables.key_numbers(result)]
    if samples.grouped:
        exact.append(tables.groups_table(result))
        if (
            len(result.sizes) <= _MOST_SIDE_BY_SIDE
            and (wide := tables.groups_side_by_side(result)).rows
        ):
            printed.insert(0, wide)
    if any(line.counts for line in result.lines):
        exact.append(tables.counts_table(result))
    return Presentation(
        words=tuple(_words(result)),
        key_numbers=tuple(printed),
        summary=summary,
        tables=tuple(exact),
        views=(histograms,) if result.histograms else (),
        methods=f"We summarised {counted(samples.n, 'row')}, leaving out each column's missing "
        "values. Standard deviations have the divisor n − 1, and quartiles were interpolated "
        "linearly between the ordered values (type 7 in R).",
    )


def _words(result: Description) -> Iterator[str]:
    samples = result.samples
    types = [samples.table.column(name).kind for name in samples.columns]
    nouns = {"number": "numbers", "date": "dates", "text": "text"}
    held = ", ".join(
        f"{types.count(kind):,} of {noun}" for kind, noun in nouns.items() if kind in types
    )
    passed = " that pass the filter" if samples.filtered else ""
    total = sum(line.profile.missing for line in result.lines)
    gaps = list(dict.fromkeys(line.column.name for line in result.lines if line.profile.missing))
    groups = f" in {counted(len(result.sizes), 'group')}" if samples.grouped else ""
    missing = "no cell is missing"
    if total:
        verb = "is" if total == 1 else "are"
        missing = f"{counted(total, 'cell')} {verb} missing, in {counted(len(gaps), 'column')}"
    yield (
        f"The summary covers {counted(samples.n, 'row')}{passed}{groups} and "
        f"{counted(len(types), 'column')}; {missing}."
    )
    yield f"The columns of {samples.table.name}: {held}."
    if 0 < len(gaps) <= MOST_PANELS:
        yield f"Cells are missing in {listed(gaps)}."


def _figure(result: Description) -> FigureSpec:
    count = len(result.histograms)
    panels = []
    for column, edges, counts in result.histograms:
        shares = 100 * counts / max(counts.sum(), 1)
        title = Variable(column.name, column.unit).title
        x = Axis(title, "date" if column.kind == "date" else "linear")
        y = Axis("Rows (%)", limits=(0, 1.05 * shares.max(initial=1)))
        bars = Bars(layer="Histogram", edges=edges, heights=shares, opacity=0.7)
        panels.append(Panel(x=x, y=y, marks=(bars,)))
    samples = result.samples
    total = sum(samples.table.column(name).kind != "text" for name in samples.columns)
    notes = [f"The first {count} of {total:,} columns are drawn."] if total > count else []
    if samples.n > SURVEY:
        notes.append(f"From {SURVEY:,} rows drawn at random.")
    spans = {column: (edges[0], edges[-1]) for column, edges, _ in result.histograms}
    lines = [(line.profile, *spans[line.column]) for line in result.lines if line.column in spans]
    if any(seen.min < low or seen.max > high for seen, low, high in lines):
        notes.append("The most extreme values are not drawn.")
    return FigureSpec(
        panels=facets.wrapped(panels, columns=2 if count <= 4 else 3),
        caption="A histogram of each column, over all groups.",
        note=" ".join(notes),
        sizes={"": f"n = {samples.n:,} rows, less each column's missing cells"},
    )
