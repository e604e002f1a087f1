"""The tree on a density axis. A limb is as wide as the share of rows in its piece at that level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared.drawing.peak_marks import MOST_NUMBERED, branch_marks
from kdeapp.core.analyses.tree.compute import GroupTree
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.output.figure import Colour, Line, Mark, Polygons
from kdeapp.core.stats.kde.density import estimate_at
from kdeapp.core.stats.sample import spread_out_rows
from kdeapp.core.stats.topology.cluster_tree import ClusterTree

MOST_DRAWN = 40
_GAPS = 0.3
"""The share of the panel's width that lies between the limbs."""
_WEIGHED_ROWS = 4000
_EASING = 0.06


@dataclass(frozen=True, eq=False)
class _Limb:
    """A stretch of a branch between two forks."""

    branch: int
    members: list[int]
    """The leaves above it, from left to right."""
    top: float
    bottom: float
    below: list[int]
    """The leaves above the limb that it runs into."""


def drawn_branches(part: GroupTree) -> Bools:
    """Return the kept branches, or the largest of them if they are too many to draw."""
    shares = part.evidence.tree.with_descendants(part.evidence.amounts()[1])
    largest = np.argsort(-shares, kind="stable")[:MOST_DRAWN]
    return part.keep & np.isin(np.arange(len(shares)), largest)


def _limbs(tree: ClusterTree, branches: Ints) -> list[_Limb]:
    """Join the branches from the top down. Each stands on the side on which its peak lies."""
    members = {branch: [branch] for branch in branches.tolist()}
    tops, limbs = tree.birth.tolist(), []
    for child in sorted(branches[1:].tolist(), key=lambda b: (-tree.death[b], -b)):
        parent, level = int(tree.parent[child]), float(tree.death[child])
        pair = sorted((parent, child), key=lambda branch: tree.peaks[branch, 0])
        both = members[pair[0]] + members[pair[1]]
        limbs += [_Limb(branch, members[branch], tops[branch], level, both) for branch in pair]
        members[parent], tops[parent] = both, level
    return [*limbs, _Limb(0, members[0], tops[0], 0.0, members[0])]


def _weighed_rows(part: GroupTree) -> tuple[Ints, Floats, Floats]:
    """Return the branch, the density and the share of each of some rows that stand for all."""
    one = part.evidence.estimate

    def make() -> tuple[Ints, Floats, Floats]:
        data = one.data
        which = spread_out_rows(data.n, _WEIGHED_ROWS)
        shares, labels = data.rows().weights[which], one.basins().labels[which]
        densities = estimate_at(data, one.estimator, data.points[which])
        return labels - 1, densities, shares / shares.sum() * (labels > 0)

    return one.data.remember(("weighed rows", one.estimator.key), make)


class Dendrogram:
    """Drawn across 0 to 1. `unit` turns a working density into the one shown."""

    def __init__(self, part: GroupTree, unit: float) -> None:
        self._evidence, self._unit, tree = part.evidence, unit, part.evidence.tree
        drawn = drawn_branches(part)
        self._branches = np.flatnonzero(drawn)
        self._limbs = _limbs(tree, self._branches)
        modes, self._densities, self._shares = _weighed_rows(part)
        self._owners, self._order = tree.absorbers(drawn)[modes], self._limbs[-1].members
        totals = np.bincount(self._owners, self._shares, len(tree))[self._order]
        self._edges = np.append(0, np.cumsum((1 - _GAPS) * totals + _GAPS / len(totals)))

    def marks(self, cut: float) -> Iterator[Mark]:
        """Above the working level `cut`, limbs have their piece's colour."""
        tree = self._evidence.tree
        leaders = tree.pieces(cut)
        for limb in self._limbs:
            if limb.top >= cut:
                leader = int(leaders[limb.branch])
                yield from self._stretch(limb, limb.top, max(limb.bottom, cut), leader)
            if limb.bottom < cut:
                yield from self._stretch(limb, min(limb.top, cut), limb.bottom, None)
        tips = np.column_stack([np.zeros(len(tree)), tree.birth * self._unit])
        tips[self._branches, 0] = [self._middle([branch]) for branch in self._branches.tolist()]
        yield from branch_marks(self._evidence, self._branches, tips, doubtful=MOST_NUMBERED)

    def _middle(self, members: list[int]) -> float:
        first, last = self._order.index(members[0]), self._order.index(members[-1])
        return float(self._edges[first] + self._edges[last + 1]) / 2

    def _outline(self, limb: _Limb, top: float, bottom: float) -> Floats:
        birth, inside = self._evidence.tree.birth, np.isin(self._owners, limb.members)
        levels = np.linspace(top, bottom, 2 + int(120 * (top - bottom) / birth[0]))
        # Each row enters over a short stretch of levels, or few rows would draw a staircase.
        entered = (self._densities[inside] - levels[:, None]) / (_EASING * birth[limb.branch])
        half = (1 - _GAPS) / 2 * (np.clip(entered + 0.5, 0, 1) @ self._shares[inside])
        across = self._middle(limb.members) + np.append(-half, half[::-1])
        return np.column_stack([across, np.append(levels, levels[::-1]) * self._unit])

    def _stretch(self, limb: _Limb, top: float, bottom: float, leader: int | None) -> list[Mark]:
        """Draw part of a limb: above the cut, in the piece of this `leader`, or else below it."""
        sure, x = self._evidence.confirmed, self._middle(limb.members)
        faint = sure is not None and not sure[limb.branch]
        colour: Colour = "muted" if leader is None else leader
        number = 1 + (limb.branch if leader is None else leader)
        feature = self._evidence.feature(number)
        body = Polygons(
            layer="Share of rows",
            rings=(self._outline(limb, top, bottom),),
            colour=colour,
            opacity=(0.4 if leader is None else 0.7) * (0.35 if faint else 1),
            feature=feature,
        )
        spine = Line(
            layer="Branches",
            x=np.array([x, x, self._middle(limb.below) if bottom == limb.bottom else x]),
            y=np.array([top, bottom, bottom]) * self._unit,
            colour=colour,
            dash="dashed" if faint else "solid",
            width=0.8 if faint else 1.3,
            feature=feature,
        )
        return [body, spine]
