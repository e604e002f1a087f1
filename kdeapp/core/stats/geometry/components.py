"""Principal components of standardised columns, and how many of them to keep.

Their number is chosen from the eigenvalues alone. For one normal cloud the scores' shape is
independent of those, so the choice cannot favour a projection that happens to look clustered.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress

MOST_LISTED = 10
"""The eigenvalues that are computed."""
_TRACY_WIDOM = 0.9793
"""The 95th centile of the Tracy–Widom law of order 1 (Johnstone 2001)."""
ROWS_NEEDED = {3: 70, 4: 250, 5: 800, 6: 3000}
"""The fewest rows for so many automatic components. A judgement: the rows that a density needs
grow about threefold with each dimension."""
_DENSE = 400  # Up to this many columns, the whole decomposition is quick enough to cancel.
_CELLS = 1 << 19  # Only affects speed and memory.

Reader = Callable[[slice], Floats]
"""Returns some of the rows, as a new array (rows, columns)."""


@dataclass(frozen=True, eq=False)
class PrincipalComponents:
    means: Floats
    deviations: Floats
    variances: Floats
    """The greatest eigenvalues of the correlation matrix, of those that are above 0."""
    loadings: Floats
    """(columns, components). Each has length 1, and its largest entry is positive."""
    size: float
    """The effective number of rows."""

    @property
    def shares(self) -> Floats:
        return self.variances / len(self.means)

    @property
    def correlations(self) -> Floats:
        """Of each column with each component."""
        return self.loadings * np.sqrt(self.variances)

    @property
    def noise_limit(self) -> float:
        """What the greatest eigenvalue of independent columns exceeds one time in twenty."""
        rows, columns = math.sqrt(self.size - 1), math.sqrt(len(self.means))
        spread = (rows + columns) * (1 / rows + 1 / columns) ** (1 / 3)
        return ((rows + columns) ** 2 + _TRACY_WIDOM * spread) / rows**2

    @property
    def above_noise(self) -> int:
        return int(np.sum(self.variances > self.noise_limit))

    def automatic_count(self, most: int) -> int:
        """Return those above the noise, but at least two, and no more than the rows can fill."""
        filled = max((k for k, rows in ROWS_NEEDED.items() if self.size >= rows), default=2)
        return min(max(self.above_noise, 2), filled, most, len(self.variances))

    def scores(self, read: Reader, n: int, count: int, progress: Progress) -> Floats:
        scores = np.empty((n, count), order="F")
        weights = self.loadings[:, :count] / self.deviations[:, None]
        for part in chunks(n, _CELLS // len(self.means)):
            progress.check()
            scores[part] = (read(part) - self.means) @ weights
        return scores


def moments(values: Floats, weights: Floats | None, size: float) -> tuple[float, float]:
    """Return a column's mean, and its standard deviation with the divisor `size` − 1."""
    mean = float(np.average(values, weights=weights))
    offsets = values - mean
    if not (largest := float(np.abs(offsets).max())):
        return mean, 0.0
    variance = float(np.average((offsets / largest) ** 2, weights=weights))
    return mean, largest * math.sqrt(variance * size / max(size - 1, 1e-9))


def principal_components(
    read: Reader,
    n: int,
    means: Floats,
    deviations: Floats,
    weights: Floats | None,
    size: float,
    progress: Progress,
) -> PrincipalComponents:
    """Decompose the correlation matrix of n rows, without ever copying more than a few of them
    unless there are more columns than rows."""
    count = len(means)
    shares = np.full(n, 1 / n) if weights is None else weights / weights.sum()
    factors = np.sqrt(shares * size / max(size - 1, 1e-9))

    def standardised(part: slice) -> Floats:
        progress.report("Finding the principal components", part.start, n)
        block = read(part)
        block -= means
        block /= deviations
        block *= factors[part, None]
        return block

    parts = chunks(n, _CELLS // count)
    loadings: Floats
    if n < count:
        rows = np.concatenate([standardised(part) for part in parts])
        variances, vectors = _greatest(_products(rows.T, np.zeros((n, n)), progress), progress)
        loadings = rows.T @ vectors / np.sqrt(variances)
    else:
        matrix: Floats = np.zeros((count, count))
        for part in parts:
            _products(standardised(part), matrix, progress)
        variances, loadings = _greatest(matrix, progress)
    loadings *= np.sign(loadings[np.argmax(np.abs(loadings), axis=0), np.arange(len(variances))])
    return PrincipalComponents(means, deviations, variances, loadings, size)


def _products(block: Floats, total: Floats, progress: Progress) -> Floats:
    """Add blockᵀ block to `total`, in pieces that can be cancelled."""
    for part in chunks(len(total), max((1 << 29) // block.size, 16)):
        progress.check()
        total[part] += block[:, part].T @ block
    return total


def _greatest(matrix: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """Return the greatest eigenvalues that are above 0, in order, and their vectors."""
    if len(matrix) <= _DENSE:
        values, vectors = np.linalg.eigh(matrix)
    else:
        from scipy.sparse.linalg import LinearOperator, eigsh

        def product(vector: Floats) -> Floats:
            progress.check()
            return matrix @ vector

        start = np.random.default_rng(0).standard_normal(len(matrix))
        operator = LinearOperator(matrix.shape, product, dtype=float)
        values, vectors = eigsh(operator, MOST_LISTED, which="LA", v0=start, tol=1e-10)
    order = np.argsort(-values, kind="stable")[:MOST_LISTED]
    order = order[values[order] > 1e-9 * values.max()]
    return values[order], vectors[:, order]
