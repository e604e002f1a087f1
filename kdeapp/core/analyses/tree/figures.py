"""The tree beside the data, with one level that colours both."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing import scene_figures
from kdeapp.core.analyses.shared.drawing.peak_marks import branch_marks, level_axis
from kdeapp.core.analyses.shared.drawing.scene import LineScene, Scene
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.analyses.tree.compute import GroupTree, TreeResult, leaders_at, pieces_at
from kdeapp.core.analyses.tree.dendrogram import MOST_DRAWN, Dendrogram, drawn_branches
from kdeapp.core.analyses.tree.settings import TreeDisplay
from kdeapp.core.arrays import Ints
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Axis, FigureSpec, Handle, Mark, Panel
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.core.stats.merge_tree import grid_tree

_PIECES = "Pieces above the cut in the cluster tree"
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
    notes = ["A limb's width is the share of rows in its piece at that level."]
    if any(
        p.evidence.confirmed is not None and not p.evidence.confirmed[p.keep].all()
        for p in result.parts
    ):
        notes.append(f"Faint, dashed limbs are not confirmed at {percent(result.params.level)}.")
    if any(part.keep.sum() > MOST_DRAWN for part in result.parts):
        notes.append(f"The {MOST_DRAWN} largest branches are drawn.")
    summarise, draw = partial(_tree_panel, result), partial(_draw, result)
    return scene_figures.summary_figure(
        result, summarise, draw, "Cluster tree", *notes, display=display
    )


def pieces(result: TreeResult, display: TreeDisplay) -> FigureSpec:
    draw, boxes = partial(_draw, result), scene_figures.own_views(result)
    return scene_figures.scene_figure(result, draw, _PIECES, display=display, boxes=boxes)


def pairs(result: TreeResult) -> FigureSpec:
    return scene_figures.pairs_figure(result, partial(_draw, result), _PIECES)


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
        y=level_axis(result.samples.space, result.highest),
        marks=(*marks, _handle(result, part)),
    )


def _draw(result: TreeResult, part: GroupTree, scene: Scene) -> Iterator[Mark]:
    evidence, level = part.evidence, cut_level(result, part)
    if scene.space.dimension <= 2:
        yield from _pieces(part, scene, level)
    yield from scene.density()
    numbers = _row_pieces(part, scene.drawn, level)
    # The rows below the cut are pale, and at the back.
    for some, opacity in ((numbers == 0, 0.3), (numbers > 0, 0.8)):
        yield from scene.rows(some, numbers - 1, evidence.features(numbers), opacity=opacity)
    if isinstance(scene, LineScene):
        yield _handle(result, part)
    if not scene.small:
        places = scene.project(evidence.tree.peaks, evidence.tree.birth)
        branches, inked = np.flatnonzero(drawn_branches(part)), scene.space.dimension > 1
        yield from branch_marks(evidence, branches, places, doubtful=8, inked=inked)


def _row_pieces(part: GroupTree, which: Ints, level: float) -> Ints:
    if part.row_pieces is not None:
        return part.row_pieces[which]
    one = part.evidence.estimate
    densities = one.data.remember(
        ("drawn densities", one.estimator.key, len(which)),
        lambda: estimate_at(one.data, one.estimator, part.sample.data.points[which]),
    )
    return pieces_at(part.evidence, part.keep, level, one.labels()[which], densities)


def _pieces(part: GroupTree, scene: Scene, level: float) -> Iterator[Mark]:
    """Draw each piece above the level, in one or two columns."""
    (axes, values), one = scene.raster, scene.estimate

    def make() -> Ints:
        hills = grid_tree(values, floor=1e-4 * float(values.max()))
        return np.append(one.numbers_at(mesh(axes)[hills.peak]), 0)[hills.basin]

    modes = one.data.remember(("drawn hills", one.estimator.key), make)
    numbers = np.append(0, leaders_at(part.evidence, part.keep, level) + 1)[modes]
    style: dict[str, Any] = {"layer": "Pieces", "opacity": 0.2, "outline": 1.0}
    if isinstance(scene, LineScene):
        style = {"layer": "Pieces", "opacity": 0.55, "lower": level}
    drawn = np.setdiff1d(numbers[values >= level], [0])[:MOST_DRAWN].tolist()
    styles = {k: style | {"colour": k - 1, "feature": part.evidence.feature(k)} for k in drawn}
    return scene.basins(scene.raster, numbers, level, styles)
