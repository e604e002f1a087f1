"""Following the gradient, up or down.

Uphill, a long step is the mean shift itself (Fukunaga and Hostetler 1975). Where that would
crawl, the step is the exact flow of the local quadratic model of log f over a time τ,
V diag((exp(λτ) − 1)/λ) Vᵀ ∇log f. It keeps to the same path, and near a peak it is Newton's.
"""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.runtime.pool import chunks, parallel_map
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.stats.geometry.density_field import DensityField, eigen

MAX_STEPS = 2000
_FLAT = 1e-7
_TASK = 1 << 23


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


ASCENT = FlowOptions()


@dataclass(frozen=True, eq=False)
class FlowLimits:
    points: Floats
    settled: Bools
    """Which paths came to rest at a maximum (downhill, a minimum)."""


def follow(
    field: DensityField,
    starts: Floats,
    course: FlowOptions = ASCENT,
    which: Ints | None = None,
    progress: Progress = SILENT,
) -> FlowLimits:
    """Return where the path from each of the working points (p, d) ends."""
    parts = chunks(len(starts), max(_TASK // field.cost, 64))

    def task(part: slice) -> FlowLimits:
        return _follow(
            field, starts[part], course, None if which is None else which[part], progress
        )

    points, settled = np.empty(starts.shape), np.empty(len(starts), bool)
    for part, ends in zip(parts, parallel_map(task, parts, progress), strict=True):
        points[part], settled[part] = ends.points, ends.settled
        if len(parts) > 4 and which is None:
            progress.report("Following the slopes", part.stop, len(starts))
    return FlowLimits(points, settled)


def trace(
    field: DensityField, starts: Floats, course: FlowOptions = ASCENT, progress: Progress = SILENT
) -> tuple[list[Floats], FlowLimits]:
    """Return each path's points, as (steps, d), and the ends."""
    visits: list[tuple[Ints, Floats]] = [(np.arange(len(starts)), starts)]
    ends = _follow(field, starts, course, None, progress, visits)
    owners, points = (np.concatenate(parts) for parts in zip(*visits, strict=True))
    stops = np.cumsum(np.bincount(owners))
    return np.split(points[np.argsort(owners, kind="stable")], stops)[:-1], ends


def _follow(
    field: DensityField,
    starts: Floats,
    course: FlowOptions,
    which: Ints | None,
    progress: Progress,
    visits: list[tuple[Ints, Floats]] | None = None,
) -> FlowLimits:
    points, settled = np.array(starts, float), np.zeros(len(starts), bool)
    moving, sign = np.arange(len(starts)), -1 if course.downhill else 1
    for _ in range(MAX_STEPS):
        if not len(moving):
            break
        progress.check()
        here = points[moving]
        local = field.at(here, None if which is None else which[moving])
        inside = local.density > course.floor
        steps, resting = _steps(sign * local.log_gradient, sign * local.log_hessian, course)
        here += (steps * inside[:, None]) @ field.whitening.root
        points[moving], settled[moving] = here, resting & inside
        if visits is not None:
            visits.append((moving[inside], here[inside]))
        moving = moving[inside & ~resting]
    return FlowLimits(points, settled)


def _steps(slope: Floats, bend: Floats, course: FlowOptions) -> tuple[Floats, Bools]:
    speed = np.sqrt(np.einsum("pi,pi->p", slope, slope))
    if course.downhill or not course.mean_shift:
        return _model_steps(slope, bend, speed, course)
    slow = np.flatnonzero(speed < course.stride)
    resting = np.zeros(len(slope), bool)
    slope[slow], resting[slow] = _model_steps(slope[slow], bend[slow], speed[slow], course)
    return slope, resting


def _model_steps(
    slope: Floats, bend: Floats, speed: Floats, course: FlowOptions
) -> tuple[Floats, Bools]:
    rates, axes = eigen(bend)
    top = rates[:, -1]
    time = np.minimum(course.stride / np.maximum(speed, _FLAT), 2 / np.maximum(top, _FLAT))
    rates = np.where(np.abs(rates) < 1e-12, 1e-12, rates)
    along = np.einsum("pij,pi->pj", axes, slope) * np.expm1(rates * time[:, None]) / rates
    # A path that symmetry has balanced on a saddle is pushed off it.
    still = speed < _FLAT
    along[still] = 0
    along[still & (top > 1e-4), -1] = 0.05
    length = np.sqrt(np.einsum("pi,pi->p", along, along))
    resting = (length < course.tolerance) & ((top * time < -2) | still)
    along *= (course.stride / np.maximum(length, course.stride))[:, None]
    return np.einsum("pij,pj->pi", axes, along), resting
