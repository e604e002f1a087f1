"""Plain NumPy mean shift and subspace-constrained mean shift, as their papers state them."""

from collections.abc import Callable

import numpy as np

from kdeapp.core.arrays import Floats

_PAIRS = 1 << 21


def _kernels(points: Floats, rows: Floats, h: float) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ rows.T + (rows**2).sum(axis=1)
    weights = np.exp(-0.5 * squares / h**2)
    return weights / weights.sum(axis=1, keepdims=True)


def _iterate(
    step: Callable[[Floats], Floats], starts: Floats, rows: Floats, tolerance: float, most: int
) -> Floats:
    points, moving = np.array(starts, float), np.arange(len(starts))
    for _ in range(most):
        parts = np.array_split(moving, len(moving) * len(rows) // _PAIRS + 1)
        steps = np.concatenate([step(points[part]) for part in parts])
        points[moving] += steps
        moving = moving[np.linalg.norm(steps, axis=1) > tolerance]
        if not len(moving):
            break
    return points


def mean_shift(rows: Floats, starts: Floats, h: float) -> Floats:
    """Return where each start comes to rest."""
    return _iterate(lambda x: _kernels(x, rows, h) @ rows - x, starts, rows, 1e-6 * h, 20_000)


def constrained_mean_shift(rows: Floats, starts: Floats, h: float) -> Floats:
    """Project each mean shift on all but the top eigenvector of the estimate's Hessian."""
    d = rows.shape[1]
    products = (rows[:, :, None] * rows[:, None]).reshape(len(rows), -1)

    def step(x: Floats) -> Floats:
        weights = _kernels(x, rows, h)
        mean = weights @ rows
        shift = mean - x
        spread = (weights @ products).reshape(-1, d, d) - mean[:, :, None] * mean[:, None]
        across = np.linalg.eigh(spread + shift[:, :, None] * shift[:, None])[1][:, :, :-1]
        return np.einsum("pij,pkj,pk->pi", across, across, shift)

    return _iterate(step, starts, rows, 1e-4 * h, 500)


def noisy_circle(rng: np.random.Generator, n: int, noise: float) -> Floats:
    angles = rng.uniform(0, 2 * np.pi, n)
    return np.column_stack([np.cos(angles), np.sin(angles)]) + noise * rng.standard_normal((n, 2))


def circle_ridge_radius(noise: float, h: float) -> float:
    """Solve r = I₁(r/s²) / I₀(r/s²), where s² = noise² + h²."""
    from scipy.optimize import brentq
    from scipy.special import i0e, i1e

    variance = noise**2 + h**2
    return float(brentq(lambda r: r - i1e(r / variance) / i0e(r / variance), 0.1, 1))
