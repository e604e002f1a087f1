"""The gradient flow of log f: ascent to a mode, or descent to a minimum.

Uphill, a long step is the mean shift itself (Fukunaga and Hostetler 1975). Where that is short, the
step is the exact flow over a time τ of the local quadratic model of log f, V diag((exp(λτ) − 1)/λ)
Vᵀ ∇log f, where the Hessian is V diag(λ) Vᵀ. It follows the same curve, and near a mode it is
Newton's step. The step limits and tolerances are judgements.
"""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.cores import Cores
from kdeapp.core.stats.geometry.density_field import DensityField
from kdeapp.core.stats.geometry.eigen import eigen

MAX_STEPS = 2000  # A path that needs more counts as not settled.
_ZERO_GRADIENT = 1e-7
_SERIES_TIME, _SERIES_TERMS = 8, 18
"""Derived: a Poisson count of that mean reaches so many less than twice in a thousand."""
_FEW = 60
_TASK = 1 << 23  # This and the one above only affect speed.


@dataclass(frozen=True)
class FlowOptions:
    downhill: bool = False
    floor: float = 0.0
    """A path ends where the density falls below this."""
    stride: float = 0.3
    """The longest step, in bandwidths, other than a mean shift."""
    mean_shift: bool = True
    tolerance: float = 1e-3
    """A path has settled when Newton's step is shorter than this, in bandwidths."""
    cores: Cores | None = None
    """A path that enters one of these ends at its centre."""


ASCENT = FlowOptions()


@dataclass(frozen=True, eq=False)
class FlowLimits:
    points: Floats
    settled: Bools
    """Which paths came to rest at a maximum (downhill, a minimum)."""


def follow(
    field: DensityField,
    starts: Floats,
    options: FlowOptions = ASCENT,
    which: Ints | None = None,
    progress: Progress = SILENT,
) -> FlowLimits:
    """Return where the path from each of the working points (p, d) ends."""
    most = _TASK if which is None else 4 * _TASK
    parts = chunks(len(starts), max(most // field.cost, 64))

    def task(part: slice) -> FlowLimits:
        return _follow(
            field, starts[part], options, None if which is None else which[part], progress
        )

    points, settled = np.empty(starts.shape), np.empty(len(starts), bool)
    for part, ends in zip(parts, parallel_map(task, parts, progress), strict=True):
        points[part], settled[part] = ends.points, ends.settled
        if len(parts) > 4 and which is None:
            progress.report("Following the slopes", part.stop, len(starts))
    return FlowLimits(points, settled)


def trace(
    field: DensityField, starts: Floats, options: FlowOptions = ASCENT, progress: Progress = SILENT
) -> tuple[list[Floats], FlowLimits]:
    """Return each path's points, as (steps, d), and the ends."""
    visits: list[tuple[Ints, Floats]] = [(np.arange(len(starts)), starts)]
    ends = _follow(field, starts, options, None, progress, visits)
    owners, points = (np.concatenate(parts) for parts in zip(*visits, strict=True))
    stops = np.cumsum(np.bincount(owners))
    return np.split(points[np.argsort(owners, kind="stable")], stops)[:-1], ends


def _follow(
    field: DensityField,
    starts: Floats,
    options: FlowOptions,
    which: Ints | None,
    progress: Progress,
    visits: list[tuple[Ints, Floats]] | None = None,
) -> FlowLimits:
    points, settled = np.array(starts, float), np.zeros(len(starts), bool)
    moving, sign = np.arange(len(starts)), -1 if options.downhill else 1
    for _ in range(MAX_STEPS):
        if options.cores is not None:
            balls = options.cores.holding(points[moving], None if which is None else which[moving])
            held = moving[balls >= 0]
            points[held], settled[held] = options.cores.centres[balls[balls >= 0]], True
            moving = moving[balls < 0]
        if not len(moving):
            break
        progress.check()
        here = points[moving]
        local = field.at(here, None if which is None else which[moving])
        inside = local.density > options.floor
        steps, resting = _steps(sign * local.log_gradient, sign * local.log_hessian, options)
        here += (steps * inside[:, None]) @ field.whitening.root
        points[moving], settled[moving] = here, resting & inside
        if visits is not None:
            visits.append((moving[inside], here[inside]))
        moving = moving[inside & ~resting]
    return FlowLimits(points, settled)


def _steps(gradient: Floats, hessian: Floats, options: FlowOptions) -> tuple[Floats, Bools]:
    speed = np.sqrt(np.einsum("pi,pi->p", gradient, gradient))
    if options.downhill or not options.mean_shift:
        return _model_steps(gradient, hessian, speed, options)
    slow = np.flatnonzero(speed < options.stride)
    resting = np.zeros(len(gradient), bool)
    if gradient.shape[1] > 3 and len(slow) > _FEW:
        brisk = slow[speed[slow] * _SERIES_TIME > options.stride]
        steps = _series_steps(gradient[brisk], hessian[brisk], options.stride / speed[brisk])
        length = np.sqrt(np.einsum("pi,pi->p", steps, steps))
        steps *= (options.stride / np.maximum(length, options.stride))[:, None]
        # Near a saddle the flow gathers speed, and its time must be cut short.
        tame = length < 2 * options.stride
        gradient[brisk[tame]] = steps[tame]
        slow = np.setdiff1d(slow, brisk[tame], assume_unique=True)
    gradient[slow], resting[slow] = _model_steps(
        gradient[slow], hessian[slow], speed[slow], options
    )
    return gradient, resting


def _series_steps(gradient: Floats, hessian: Floats, time: Floats) -> Floats:
    """Return the model's flow over a short time, with no eigenvectors: it is the sum of its
    successive mean shifts (I + Hessian)^k ∇log f, each weighted by P(Poisson(τ) > k)."""
    shift, matrix = gradient.T.copy(), hessian.T.copy()
    matrix[np.diag_indices(len(matrix))] += 1
    exactly = np.exp(-time)
    beyond = 1 - exactly
    total = beyond * shift
    for k in range(1, _SERIES_TERMS):
        shift = np.einsum("ijp,jp->ip", matrix, shift)
        exactly *= time / k
        beyond -= exactly
        total += beyond * shift
    return total.T


def _model_steps(
    gradient: Floats, hessian: Floats, speed: Floats, options: FlowOptions
) -> tuple[Floats, Bools]:
    eigenvalues, axes = eigen(hessian)
    top = eigenvalues[:, -1]
    time = np.minimum(
        options.stride / np.maximum(speed, _ZERO_GRADIENT), 2 / np.maximum(top, _ZERO_GRADIENT)
    )
    eigenvalues = np.where(np.abs(eigenvalues) < 1e-12, 1e-12, eigenvalues)
    along = (
        np.einsum("pij,pi->pj", axes, gradient)
        * np.expm1(eigenvalues * time[:, None])
        / eigenvalues
    )
    # A path that symmetry has balanced on a saddle is pushed off it.
    still = speed < _ZERO_GRADIENT
    along[still] = 0
    along[still & (top > 1e-4), -1] = 0.05
    length = np.sqrt(np.einsum("pi,pi->p", along, along))
    resting = (length < options.tolerance) & ((top * time < -2) | still)
    along *= (options.stride / np.maximum(length, options.stride))[:, None]
    return np.einsum("pij,pj->pi", axes, along), resting
