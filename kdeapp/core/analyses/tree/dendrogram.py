"""The tree on a density axis. A limb is as wide as the share of rows in its piece at that level."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kdeapp.core.analyses.shared.topology.drawing import MOST_NUMBERED, peak_marks
from kdeapp.core.analyses.tree.compute import Part
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.output.figure import Colour, Line, Mark, Polygons
from kdeapp.core.stats.cloud import spread_out_rows
from kdeapp.core.stats.density import estimate_at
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


def drawn_branches(part: Part) -> Bools:
    """Return the kept branches, or the largest of them if they are too many to draw."""
    shares = part.found.tree.with_descendants(part.found.amounts()[1])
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


def _weighed_rows(part: Part) -> tuple[Ints, Floats, Floats]:
    """Return the branch, the density and the share of each of some rows that stand for all."""
    one = part.found.landscape

    def make() -> tuple[Ints, Floats, Floats]:
        cloud = one.cloud
        which = spread_out_rows(cloud.n, _WEIGHED_ROWS)
        shares, labels = cloud.rows().weights[which], one.basins().labels[which]
        densities = estimate_at(cloud, one.estimator, cloud.points[which])
        return labels - 1, densities, shares / shares.sum() * (labels > 0)

    return one.cloud.remember(("weighed rows", one.estimator.key), make)


def dendrogram_marks(part: Part, cut: float, unit: float) -> Iterator[Mark]:
    """Draw across 0 to 1. Above the working level `cut`, limbs have their piece's colour.

    `unit` turns a working density into the one shown.
    """
    found, tree, drawn = part.found, part.found.tree, drawn_branches(part)
    branches, sure = np.flatnonzero(drawn), found.confirmed
    limbs, leaders = _limbs(tree, branches), tree.pieces(cut)
    modes, densities, shares = _weighed_rows(part)
    owners, order = tree.absorbers(drawn)[modes], limbs[-1].members
    slots = (1 - _GAPS) * np.bincount(owners, shares, len(tree))[order] + _GAPS / len(order)
    edges = np.append(0, np.cumsum(slots))

    def middle(members: list[int]) -> float:
        return float(edges[order.index(members[0])] + edges[order.index(members[-1]) + 1]) / 2

    for limb in limbs:
        inside, x = np.isin(owners, limb.members), middle(limb.members)
        faint = sure is not None and not sure[limb.branch]
        stretches = [
            (limb.top, max(limb.bottom, cut), True),
            (min(limb.top, cut), limb.bottom, False),
        ]
        for top, bottom, above in (stretch for stretch in stretches if stretch[0] >= stretch[1]):
            leader = int(leaders[limb.branch]) if above else limb.branch
            colour: Colour = leader if above else "muted"
            feature = int(found.features(np.array(leader + 1)))
            levels = np.linspace(top, bottom, 2 + int(120 * (top - bottom) / tree.birth[0]))
            # Each row enters over a short stretch of levels, or few rows would draw a staircase.
            entered = (densities[inside] - levels[:, None]) / (_EASING * tree.birth[limb.branch])
            half = (1 - _GAPS) / 2 * (np.clip(entered + 0.5, 0, 1) @ shares[inside])
            ring = np.column_stack(
                [np.append(x - half, (x + half)[::-1]), np.append(levels, levels[::-1]) * unit]
            )
            opacity = (0.7 if above else 0.4) * (0.35 if faint else 1)
            yield Polygons(
                layer="Share of rows",
                rings=(ring,),
                colour=colour,
                opacity=opacity,
                feature=feature,
            )
            foot = middle(limb.below) if bottom == limb.bottom else x
            yield Line(
                layer="Branches",
                x=np.array([x, x, foot]),
                y=np.array([top, bottom, bottom]) * unit,
                colour=colour,
                dash="dashed" if faint else "solid",
                width=0.8 if faint else 1.3,
                feature=feature,
            )
    tips = np.array([(middle([branch]), tree.birth[branch] * unit) for branch in branches.tolist()])
    yield from peak_marks(found, branches, tips, doubtful=MOST_NUMBERED)
