"""Peaks, drawn alike on the data, on the tree and in the persistence diagram."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.drawing.axes import density_title
from kdeapp.core.analyses.shared.estimates.evidence import Evidence
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.figure import Axis, Label, Mark, Points

MOST_NUMBERED = 30
MOST_BRANCHES_NUMBERED = 15
_DOUBTFUL = "Peak not confirmed"


def level_axis(space: Space, highest: float, noun: str = "Density") -> Axis:
    """Return an axis of density, with room for a number above the `highest` peak as shown."""
    return Axis(density_title(space, noun), limits=(0.0, 1.14 * highest), link="level")


def points_at(places: Floats, **style: Any) -> Points:
    return Points(x=places[:, 0], y=places[:, 1], **style)


def label_at(place: Floats, text: object, layer: str = "Numbers", **style: Any) -> Label:
    x, y = place.tolist()
    return Label(x=x, y=y, text=str(text), layer=layer, **style)


def legend_key(label: str, **style: Any) -> Points:
    """Return a symbol that stands only in the legend."""
    return points_at(np.empty((0, 2)), label=label, key=True, **({"colour": "ink"} | style))


def peak_marks(
    sample: Sample,
    numbers: Ints,
    places: Floats,
    numbered: int = MOST_NUMBERED,
    sure: Bools | None = None,
) -> Iterator[Mark]:
    """Draw modes at `places` (k, 2) on a panel, each in its cluster's colour with a rim of ink.
    Those that a test is not `sure` of are hollow."""
    features = FeatureIds.of(sample.index, "peak", numbers)
    solid = np.ones(len(numbers), bool) if sure is None else sure
    yield _triangles(places[solid], size=10.5)
    yield _triangles(places[solid], size=5.5, colours=numbers[solid] - 1, features=features[solid])
    if not solid.all():
        yield _triangles(
            places[~solid], size=7, hollow=True, label=_DOUBTFUL, features=features[~solid]
        )
    for k, number in enumerate(numbers[:numbered]):
        yield label_at(places[k], number, feature=features[k])


def branch_marks(
    evidence: Evidence, branches: Ints, places: Floats, doubtful: int = 4, *, inked: bool = False
) -> Iterator[Mark]:
    """Draw some branches' peaks, solid if confirmed and else hollow; `places` has every branch's.

    They have their clusters' colours unless `inked`, to stand out among coloured rows. The
    confirmed are numbered, and the `doubtful` longest-lived of the others.
    """
    sure = np.ones(len(places), bool) if evidence.confirmed is None else evidence.confirmed
    for hollow, size in ((True, 5.5), (False, 8)):
        if len(some := branches[sure[branches] != hollow]):
            colours, features = None if inked else some, evidence.features(some + 1)
            yield _triangles(
                places[some], size=size, hollow=hollow, colours=colours, features=features
            )
    ranked = branches[np.lexsort((-evidence.tree.lifetime[branches], ~sure[branches]))]
    for k in ranked[: min(sure[branches].sum() + doubtful, MOST_BRANCHES_NUMBERED)].tolist():
        colour = "ink" if sure[k] or inked else "muted"
        yield label_at(places[k], k + 1, colour=colour, feature=evidence.feature(k + 1))


_triangles = partial(points_at, layer="Peaks", symbol="triangle", colour="ink")
