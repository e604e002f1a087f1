"""The pieces of level sets as a graph of clusters (Chen, Genovese and Wasserman 2017)."""

import numpy as np

from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.shared.drawing.peak_marks import MOST_NUMBERED, label_at
from kdeapp.core.analyses.shared.drawing.plane import circle
from kdeapp.core.analyses.shared.drawing.scene import diagram_panel
from kdeapp.core.analyses.shared.drawing.scene_figures import captioned
from kdeapp.core.analyses.shared.estimates import geometry
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.output import facets
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import FigureSpec, Mark, Panel, Polygons, Segments
from kdeapp.core.stats.geometry.clusters import principal_plane


def connections(result: LevelSetsResult) -> FigureSpec:
    """Draw each group's clusters at falling levels."""
    rows, alone = [], len(result.parts) == 1
    for part in result.parts:
        rungs = {each.probability: each.region.level for each in part.sets}
        if alone and len(rungs) <= 2:
            rungs = {p: part.masses.level(p) for p in (0.1, 0.75)} | rungs
        rows.append([_connected(part, *rung) for rung in sorted(rungs.items())])
    return captioned(
        result,
        facets.wrapped(rows[0]) if alone else facets.grid(rows),
        "Pieces of the densest regions",
        "Each disc is a cluster; its area is its rows in the region. Joined discs are in one "
        "piece. Tiny clusters are not drawn.",
    )


def _connected(part: GroupLevelSets, probability: float, level: float) -> Panel:
    one, tree = part.estimate, part.tree
    assert tree is not None
    kept = np.isin(np.arange(len(tree)), geometry.clusters(one).numbers[:MOST_NUMBERED] - 1)
    kept = tree.with_descendants(kept.astype(float)) > 0
    kept[0] = True
    branches = np.flatnonzero(kept)
    modes = one.kde().whitening.whiten(tree.peaks[branches])
    centres = (modes - modes.mean(axis=0)) @ principal_plane(modes)
    weights, labels = one.sample.data.rows().weights, one.labels()
    whole, inside = (
        np.bincount(labels, some, len(tree) + 1)[branches + 1]
        for some in (weights, weights * (part.densities >= level))
    )
    unit = 0.3 * (float(np.ptp(centres, axis=0).max()) or 1.0) / np.sqrt(whole.max())
    joined = np.flatnonzero((tree.death[branches] >= level) & (branches > 0))
    others = np.searchsorted(branches, tree.absorbers(kept)[tree.across[branches[joined]]])
    (x0, y0), (x1, y1) = centres[joined].T, centres[others].T
    marks: list[Mark] = [
        Segments(layer="Links", colour="ink", x0=x0, y0=y0, x1=x1, y1=y1, width=1.6)
    ]
    for branch, centre, share in zip(branches.tolist(), centres, inside, strict=True):
        if tree.birth[branch] >= level:
            feature = FeatureId(one.sample.index, "peak", branch + 1)
            disc = centre + unit * np.sqrt(share) * circle()
            marks += [
                Polygons(
                    layer="Clusters", rings=(disc,), colour=branch, feature=feature, outline=1
                ),
                label_at(centre, branch + 1, side="centre", colour="paper", feature=feature),
            ]
    radii = unit * np.sqrt(whole)[:, None]
    title = f"{part.sample.name} {percent(probability, 3)} region".strip()
    return diagram_panel(marks, np.concatenate([centres - radii, centres + radii]), title)
