"""Peaks on the data, and figures that put a summary of the estimate beside the data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses.shared.drawing import plane, rows, scenes
from kdeapp.core.analyses.shared.drawing.axes import axis_for, density_title, shown
from kdeapp.core.analyses.shared.drawing.curves import panel_places
from kdeapp.core.analyses.shared.drawing.solid import Camera, SolidDisplay, axis_legends
from kdeapp.core.analyses.shared.estimates.evidence import Evidence
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimates
from kdeapp.core.analyses.shared.tables.tabulation import view_of
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.output.figure import Axis, FigureSpec, Label, Line, Mark, Panel, Points

MOST_PAIRED = 3
"""With more groups than this, the summary and the data are separate figures."""
MOST_NUMBERED = 15


def level_axis(estimates: GroupEstimates, highest: float, noun: str = "Density") -> Axis:
    """Return an axis of density levels, for a highest level as plots show it."""
    title = density_title(estimates.samples.space, noun)
    return Axis(title, limits=(0.0, 1.14 * highest), link="level")


def thinning_note(samples: Samples) -> str:
    return rows.thinning_note(samples, _most_rows(samples))


def _most_rows(samples: Samples) -> int:
    return rows.MOST_TICKS if samples.dimension == 1 else rows.MOST_POINTS


def own_views(estimates: GroupEstimates) -> dict[Sample, Floats]:
    """Return each group's own working box on a map, where groups may lie far apart."""
    samples = estimates.samples
    return {
        one.sample: view_of(replace(samples, groups=(one.sample,), small=()), [one.estimator])
        for one in estimates
        if samples.space.projection
    }


class Scene:
    """One group's data in one panel: its curve, its plane, its 3-D view, or the two columns in
    which its peaks lie farthest apart."""

    def __init__(
        self, estimates: GroupEstimates, evidence: Evidence, display: SolidDisplay
    ) -> None:
        self.estimates, self.evidence = estimates, evidence
        self.space = estimates.samples.space
        self.box = own_views(estimates).get(evidence.sample, scenes.view(estimates))
        self.camera = Camera(self.box, display) if self.space.dimension == 3 else None
        tree, shares = evidence.tree, evidence.amounts()[1]
        offsets = (
            tree.peaks - np.average(tree.peaks, 0, shares)
        ) / evidence.estimate.estimator.widths
        self.columns = np.sort(np.argsort(-(shares @ offsets**2), kind="stable")[:2]).tolist()

    def on_page(self, points: Floats, heights: Floats | float = 0.0) -> Floats:
        """Return working points as (k, 2) on the panel; one column's stand at these heights."""
        if self.camera:
            return self.camera.project(points)[:, :2]
        if self.space.dimension == 1:
            x = self.space.to_data(points)[:, 0]
            return np.column_stack([x, np.broadcast_to(heights, len(x))])
        return self.space.to_data(points)[:, self.columns]

    def outline(self) -> list[Mark]:
        """Return the estimate's curve or contours; nothing, beyond two columns."""
        if self.space.dimension > 2:
            return []
        axes, values = scenes.across(self.estimates, self.evidence.estimate)
        if self.space.dimension == 1:
            return [
                Line(
                    layer="Estimate",
                    colour="ink",
                    x=shown(self.space, axes[0]),
                    y=values,
                    width=1.2,
                )
            ]
        levels = plane.even_levels(float(values.max()), 6)[1:]
        return [plane.contour_line(self.space, axes, values, levels, colour="muted", width=0.6)]

    def drawn_rows(self) -> Ints:
        samples = self.estimates.samples
        which = rows.drawn_rows(samples, self.evidence.sample, _most_rows(samples))
        points = self.evidence.sample.data.points[which]
        inside = np.all((points >= self.box[:, 0]) & (points <= self.box[:, 1]), axis=1)
        return which[inside] if self.camera else which

    def peaks(self, branches: Ints, doubtful: int = 4) -> list[Mark]:
        """Return some branches' peaks. Among coloured rows they are in ink, to stand out."""
        evidence, tree = self.evidence, self.evidence.tree
        places = self.on_page(tree.peaks[branches], tree.birth[branches])
        marks = peak_marks(evidence, branches, places, doubtful=doubtful)
        if self.space.dimension == 1:
            return marks
        return [
            replace(mark, colours=None) if isinstance(mark, Points) else replace(mark, colour="ink")
            for mark in marks
        ]

    def panel(self, marks: Sequence[Mark], highest: float) -> Panel:
        if self.camera:
            return self.camera.panel(marks, axis_legends(self.space, self.box))
        if self.space.dimension == 1:
            x, y = axis_for(self.space, 0, self.box), level_axis(self.estimates, highest)
            return Panel(x=x, y=y, marks=tuple(marks))
        if self.space.dimension == 2:
            panel = plane.plane_panel(self.space, self.box, marks)
            if not self.space.projection:
                return panel
            return replace(panel, x=replace(panel.x, link=""), y=replace(panel.y, link=""))
        x, y = (axis_for(self.space, column, self.box) for column in self.columns)
        return Panel(x=x, y=y, marks=tuple(marks))


def peak_marks(
    evidence: Evidence, branches: Ints, places: Floats, *, doubtful: int = 4
) -> list[Mark]:
    """Return branches' peaks at `places` (k, 2), each in its cluster's colour, and hollow if
    it is not confirmed. Of those, the `doubtful` longest-lived are numbered."""
    sure = evidence.confirmed
    solid = np.ones(len(branches), bool) if sure is None else sure[branches]
    (x, y), features = places.T, evidence.features(branches + 1)
    marks: list[Mark] = [
        Points(
            layer="Peaks",
            x=x[some],
            y=y[some],
            size=5.5 if hollow else 8,
            symbol="triangle",
            hollow=hollow,
            colour="ink",
            colours=branches[some],
            features=features[some],
        )
        for hollow, some in ((True, ~solid), (False, solid))
        if some.any()
    ]
    told = np.lexsort((-evidence.tree.lifetime[branches], ~solid))[: solid.sum() + doubtful]
    return marks + [
        Label(
            layer="Numbers",
            x=x[k],
            y=y[k],
            text=str(branches[k] + 1),
            colour="ink" if solid[k] else "muted",
            feature=features[k],
        )
        for k in told[:MOST_NUMBERED]
    ]


def side_by_side(summaries: Mapping[Sample, Panel], data: Mapping[Sample, Panel]) -> FigureSpec:
    """Return a row for each group: its summary, and its data."""
    panels = [
        replace(panel, row=row, column=column, title=sample.name)
        for row, sample in enumerate(summaries)
        for column, panel in enumerate((summaries[sample], data[sample]))
    ]
    return FigureSpec(panels=tuple(panels))


def tiled(panels: Mapping[Sample, Panel], *, wide: bool = False) -> FigureSpec:
    """Return a grid of the groups' panels, whose inner axes go without titles."""
    places, placed = panel_places(len(panels), wide=wide), []
    for (sample, panel), (row, column) in zip(panels.items(), places, strict=True):
        x, y = panel.x, panel.y
        if (row + 1, column) in places:
            x = replace(x, title="", labelled=not x.link)
        if (row, column) != (places[-1][0] // 2, 0):
            y = replace(y, title="", labelled=column == 0 or not y.link)
        placed.append(replace(panel, x=x, y=y, row=row, column=column, title=sample.name))
    return FigureSpec(panels=tuple(placed))
