"""How level a uniform density stays at the edge of a study area."""

from functools import partial
from typing import Any

import numpy as np
import shapely

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent

_SEED = 2410
_SHAPE = shapely.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
_EDGE = shapely.get_coordinates(shapely.segmentize(_SHAPE, 0.25))[:-1]


def _measure(label: str, n: int, settings: dict[str, Any], count: int) -> Figures:
    errors = np.empty((count, len(_EDGE)))
    for index in range(count):
        rng = generator(label, _SEED, index)
        rows = rng.random((n, 2)) + np.array([(0, 0), (1, 0), (0, 1)])[rng.integers(3, size=n)]
        density = kdeapp.run("density", rows, at=_EDGE, **settings).tables["estimate"]["density"]
        errors[index] = density * _SHAPE.area - 1
    largest = np.abs(errors).max(axis=1)
    return [np.abs(errors.mean(axis=0)).max(), np.abs(errors).mean(), float(np.median(largest))]


_WITHIN = {"study_area": _SHAPE}
_CELLS: tuple[tuple[str, int, int, dict[str, Any]], ...] = (
    ("500 rows", 60, 500, _WITHIN),
    ("5,000 rows", 30, 5000, _WITHIN),
    ("5,000 rows, bandwidth 0.15", 60, 5000, {**_WITHIN, "bandwidth": 0.15}),
    ("5,000 rows, bandwidth 0.15, no study area", 20, 5000, {"bandwidth": 0.15}),
)
STUDIES = (
    Study(
        "study-area",
        "The edge of a study area",
        """Rows are uniform in an L of three unit squares. The density is read at 32 points of its
        outline, with all six corners, and errors are relative to the true density. The bias is the
        mean error at the worst point. A sample's largest error, of which the median is given, is
        mostly noise at a corner.""",
        _SEED,
        {"Bias": percent, "Mean absolute error": percent, "Largest error": percent},
        [Case(label, count, partial(_measure, label, n, own)) for label, count, n, own in _CELLS],
    ),
)
