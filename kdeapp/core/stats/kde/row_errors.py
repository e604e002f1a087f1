"""A sum of normal curves, each as wide as its row's own standard error.

Geochronologists call it a probability density plot. It estimates no density consistently, since
its smoothing does not shrink with n (Vermeesch 2012).
"""

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import SILENT, Progress

_MOST_ROWS = 20_000
_ERROR_STEP, _PLACE_STEP = 0.02, 0.1
"""Beyond that many rows, those whose log errors agree to the first, and whose values agree to the
second share of their error, are pooled. For speed: the curve moves by under 0.1 %."""


def error_weighted_sum(
    x: Floats, values: Floats, errors: Floats, weights: Floats, progress: Progress = SILENT
) -> Floats:
    """Return Σ wᵢ φ((x − xᵢ) / σᵢ) / σᵢ at ascending or unordered places x."""
    if len(values) > _MOST_ROWS:
        values, errors, weights = _pooled(values, errors, weights)
    total = np.zeros(len(x))
    for part in chunks(len(values), (1 << 20) // max(len(x), 1)):
        progress.check()
        distances = np.clip((x[:, None] - values[part]) / errors[part], -37, 37)
        total += np.exp(-0.5 * distances**2) @ (weights[part] / errors[part])
    return total / np.sqrt(2 * np.pi)


def _pooled(values: Floats, errors: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    kinds = np.round(np.log(errors) / _ERROR_STEP)
    places = np.round(values / (_PLACE_STEP * np.exp(kinds * _ERROR_STEP)))
    cell = np.unique(places + 1j * kinds, return_inverse=True)[1]
    mass = np.bincount(cell, weights).astype(float, copy=False)
    return (
        np.bincount(cell, weights * values) / mass,
        np.bincount(cell, weights * errors) / mass,
        mass,
    )
