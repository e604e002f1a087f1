"""The tree beside the data, with one level that colours both."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.shared.drawing import plane, rows, scenes, topology
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.drawing.topology import Scene
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.analyses.tree.compute import GroupTree, TreeResult, leaders_at, pieces_at
from kdeapp.core.analyses.tree.dendrogram import MOST_DRAWN, Dendrogram, drawn_branches
from kdeapp.core.analyses.tree.settings import TreeDisplay
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.sample import Sample
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import (
    Axis,
    Band,
    FigureSpec,
    Handle,
    Mark,
    Panel,
    Points,
    Rug,
)
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.merge_tree import grid_tree

_SLIGHT = 0.02
"""A branch that lives for less than this share of the top level has no say in the first cut."""


def cut_level(result: TreeResult, part: GroupTree) -> float:
    """Return the working level of the cut: by default, one that parts the most branches."""
    if result.params.cut is not None:
        return result.params.cut * result.samples.space.size_factor
    tree, sure = part.evidence.tree, part.evidence.confirmed
    votes = (
        part.keep * (tree.lifetime > _SLIGHT * tree.birth[0]) * tree.lifetime / tree.lifetime.sum()
    )
    votes += 0 if sure is None else part.keep & sure
    birth, death, votes = tree.birth[votes > 0], tree.death[votes > 0], votes[votes > 0]
    ends = np.unique([0, *birth, *death])
    levels = (2 * ends[:-1, None] + ends[1:, None]) / 3
    tally = ((death < levels) & (levels <= birth)) @ votes
    return float(levels[np.lexsort((np.diff(ends), tally.round(6)))[-1], 0])


def tree(result: TreeResult, display: TreeDisplay) -> FigureSpec:
    trees = {part.sample: _tree_panel(result, part) for part in result.parts}
    notes = ["A limb's width is the share of rows in its piece at that level."]
    if any(
        p.evidence.confirmed is not None and not p.evidence.confirmed[p.keep].all()
        for p in result.parts
    ):
        notes.append(f"Faint, dashed limbs are not confirmed at {percent(result.params.level)}.")
    if any(part.keep.sum() > MOST_DRAWN for part in result.parts):
        notes.append(f"The {MOST_DRAWN} largest branches are drawn.")
    if len(trees) > topology.MOST_PAIRED:
        figure = topology.tiled(trees)
    else:
        figure = topology.side_by_side(trees, _scene_panels(result, display))
        notes.append(topology.thinning_note(result.samples))
    return scenes.captioned(figure, result.estimates, "Cluster tree", *notes)


def pieces(result: TreeResult, display: TreeDisplay) -> FigureSpec:
    figure = topology.tiled(_scene_panels(result, display), wide=result.samples.dimension == 1)
    return scenes.captioned(
        figure, result.estimates, _PIECES, topology.thinning_note(result.samples)
    )


def pairs(result: TreeResult) -> FigureSpec:
    samples, marked = result.samples, []
    for part in result.parts:
        which = rows.drawn_rows(samples, part.sample, rows.MOST_TICKS)
        marked.append((part, which, _row_pieces(part, which, cut_level(result, part))))

    def of_pair(i: int, j: int) -> list[Mark]:
        marks: list[Mark] = []
        for part, which, numbers in marked:
            places = samples.space.to_data(part.sample.data.points[which])[:, [i, j]]
            marks += _row_marks(part, which, numbers, places, 2.0)
        return marks

    return scenes.captioned(
        scenes.pairs_figure(result.estimates, of_pair), result.estimates, _PIECES
    )


_PIECES = "Pieces above the cut in the cluster tree"


def _handle(result: TreeResult, part: GroupTree) -> Handle:
    highest = result.highest

    def moved(x: float, y: float) -> Edit:
        return Edit("Move the cut", {"cut": float(f"{min(max(y, 0), 1.05 * highest):.4g}")})

    return Handle(
        layer="Cut",
        label="Cut",
        y=cut_level(result, part) / result.samples.space.size_factor,
        moved=moved,
    )


def _tree_panel(result: TreeResult, part: GroupTree) -> Panel:
    marks = Dendrogram(part, 1 / result.samples.space.size_factor).marks(cut_level(result, part))
    return Panel(
        x=Axis("Branches", limits=(0.0, 1.0), ticks=()),
        y=topology.level_axis(result.estimates, result.highest),
        marks=(*marks, _handle(result, part)),
    )


def _scene_panels(result: TreeResult, display: TreeDisplay) -> dict[Sample, Panel]:
    panels = {}
    for part in result.parts:
        scene, level = Scene(result.estimates, part.evidence, display), cut_level(result, part)
        panels[part.sample] = scene.panel(
            list(_scene_marks(result, part, scene, level)), result.highest
        )
    return panels


def _scene_marks(result: TreeResult, part: GroupTree, scene: Scene, level: float) -> Iterator[Mark]:
    evidence, dimension, which = part.evidence, result.samples.dimension, scene.drawn_rows()
    numbers, places = (
        _row_pieces(part, which, level),
        scene.on_page(part.sample.data.points[which]),
    )
    if dimension <= 2:
        yield from _regions(result, part, level)
    yield from scene.outline()
    if dimension > 1:
        yield from _row_marks(part, which, numbers, places, 3.0 if len(which) <= 500 else 2.0)
    else:
        for number in np.unique(numbers).tolist():
            some, feature = numbers == number, evidence.feature(number)
            table_rows = rows.table_rows(part.sample, which[some])
            yield Rug(
                layer="Rug", x=places[some, 0], rows=table_rows, colour=number - 1, feature=feature
            )
        yield _handle(result, part)
    yield from scene.peaks(np.flatnonzero(drawn_branches(part)), doubtful=8)


def _row_pieces(part: GroupTree, which: Ints, level: float) -> Ints:
    if part.row_pieces is not None:
        return part.row_pieces[which]
    one = part.evidence.estimate
    densities = one.data.remember(
        ("drawn densities", one.estimator.key, len(which)),
        lambda: estimate_at(one.data, one.estimator, part.sample.data.points[which]),
    )
    return pieces_at(part.evidence, part.keep, level, one.labels()[which], densities)


def _row_marks(
    part: GroupTree, which: Ints, numbers: Ints, places: Floats, size: float
) -> Iterator[Mark]:
    """Return the rows below the cut, pale and at the back, and then those in the pieces."""
    for some, opacity in ((numbers == 0, 0.3), (numbers > 0, 0.8)):
        yield Points(
            layer="Rows",
            x=places[some, 0],
            y=places[some, 1],
            size=size,
            opacity=opacity,
            colours=numbers[some] - 1,
            features=part.evidence.features(numbers[some]),
            rows=rows.table_rows(part.sample, which[some]),
        )


def _regions(result: TreeResult, part: GroupTree, level: float) -> Iterator[Mark]:
    """Return each piece above the level, in one or two columns."""
    space, one = result.samples.space, part.evidence.estimate
    axes, values = scenes.across(result.estimates, one)

    def make() -> Ints:
        hills = grid_tree(values, floor=1e-4 * float(values.max()))
        return np.append(one.numbers_at(mesh(axes)[hills.peak]), 0)[hills.basin]

    modes = one.data.remember(("drawn hills", one.estimator.key), make)
    leaders = np.append(-1, leaders_at(part.evidence, part.keep, level))[modes]
    for leader in np.setdiff1d(leaders[values >= level], [-1])[:MOST_DRAWN].tolist():
        feature, others = part.evidence.feature(leader + 1), leaders != leader
        if len(axes) == 1:
            upper = np.where(others | (values < level), np.nan, values)
            lower = np.full(len(values), level)
            yield Band(
                layer="Pieces",
                x=shown(space, axes[0]),
                lower=lower,
                upper=upper,
                colour=leader,
                opacity=0.55,
                feature=feature,
            )
        else:
            own = np.where(others, np.minimum(values, 0.999 * level), values)
            yield plane.region(
                space,
                axes,
                own,
                level,
                layer="Pieces",
                colour=leader,
                opacity=0.2,
                outline=1.0,
                feature=feature,
            )
