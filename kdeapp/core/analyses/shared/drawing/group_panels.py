"""What the engine makes of a figure that overlays groups: a panel for each value of a second
grouping column, and the whole sample's curve beside the groups'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from kdeapp.core.analyses.shared.text.readings import say_size
from kdeapp.core.data.crossing import crossing_of
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output import facets
from kdeapp.core.output.figure import FigureSpec, Line, Mark, Panel, Rug
from kdeapp.core.output.layout.limits import limits_of, pinned, shows_curves
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Flag

WHOLE = "All together"


@dataclass(frozen=True, kw_only=True)
class WholeDisplay:
    """For an analysis whose curves are `Line`s of the layer "Estimate"."""

    overall: bool = setting(
        False,
        Flag(),
        "Also all groups together",
        "Add the curve that this analysis gives without groups, as a dashed line.",
        when=lambda params, shape: (
            shape.by_column and shape.dimension == 1 and params.layout == "joint"
        ),
    )


def with_whole(spec: FigureSpec, whole: FigureSpec) -> FigureSpec:
    """Add the curve of the same view without groups to each panel that is on its axes."""
    model = whole.panels[0]
    curves = [
        replace(mark, layer=WHOLE, label=WHOLE, colour="ink", dash="dashed", width=1.1)
        for mark in model.marks
        if isinstance(mark, Line) and mark.layer == "Estimate"
    ]
    panels = tuple(
        replace(panel, marks=(*panel.marks, *curves))
        if panel.x.kind == model.x.kind and panel.y.ticks == model.y.ticks
        else panel
        for panel in spec.panels
    )
    sizes = {**(spec.sizes or {}), WHOLE: (whole.sizes or {}).get("", "")}
    return replace(spec, panels=panels, sizes={name: size for name, size in sizes.items() if size})


def by_second_group(spec: FigureSpec, samples: Samples) -> FigureSpec:
    """Split a panel in which every combination has its own colour. Others stay as they are."""
    crossed, every = crossing_of(samples.table), samples.all
    if crossed is None or not every or len(spec.panels) != 1:
        return spec
    if any(sample.name != sample.group for sample in every):
        return spec
    named = {(mark.label, mark.colour) for mark in spec.panels[0].marks}
    if not all((sample.name, sample.index) in named for sample in samples.groups):
        return spec
    cells = {sample: crossed.cells[sample.name] for sample in every}
    present = {colour for colour, _ in cells.values()}
    colours = {name: k for k, name in enumerate(c for c in crossed.colours if c in present)}
    # Limits that hold every group keep the panels comparable.
    whole = pinned(spec, limits_of(spec)).panels[0]
    panels, sizes = [], {WHOLE: spec.sizes[WHOLE]} if spec.sizes and WHOLE in spec.sizes else {}
    for value in dict.fromkeys(panel for _, panel in cells.values()):
        own = {sample: colour for sample, (colour, panel) in cells.items() if panel == value}
        title = f"{crossed.second}: {value}"
        panels.append(replace(_only(whole, own, colours, every), title=title))
        sizes[title] = "n = " + ", ".join(map(say_size, own))
        if len(own) < len(colours):
            sizes[title] = "n = " + ", ".join(f"{say_size(s)} {name}" for s, name in own.items())
    wide = shows_curves(whole) and whole.x.kind != "polar"
    return replace(spec, panels=facets.wrapped(panels, wide=wide), sizes=sizes)


def _only(
    panel: Panel, own: Mapping[Sample, str], colours: Mapping[str, int], every: Sequence[Sample]
) -> Panel:
    """Return the panel with only these samples, each under its first group's name and colour."""
    by_index, marks = {sample.index: sample for sample in every}, list[Mark]()
    for mark in panel.marks:
        sample = by_index.get(mark.colour) if isinstance(mark.colour, int) else None
        if sample is None:
            marks.append(mark)
        elif sample in own:
            colour, label = colours[own[sample]], mark.label.replace(sample.name, own[sample], 1)
            mark = replace(mark, colour=colour, label=label)
            marks.append(replace(mark, lane=colour) if isinstance(mark, Rug) else mark)
    x, y = replace(panel.x, link=panel.x.link or "x"), replace(panel.y, link=panel.y.link or "y")
    if table := x.table:
        names = {sample.name: name for sample, name in own.items()}
        lines = [k for k, name in enumerate(table.names) if name in names]
        shown = tuple(names[table.names[k]] for k in lines)
        x = replace(
            x,
            table=replace(
                table,
                names=shown,
                colours=tuple(colours[name] for name in shown),
                counts=lambda ticks: table.counts(ticks)[lines],
            )
            if lines
            else None,
        )
    return replace(panel, x=x, y=y, marks=tuple(marks))
