"""The bands on many samples of one size, and the estimate's errors at several sizes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.simulate.settings import MOST_DRAWN, SimulateParams
from kdeapp.core.analyses.simulate.trials import Trial, trials
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.simulation import ErrorCurves

_SIZE_FACTORS = (1 / 4, 1 / 2, 1, 2, 4, 8, 16)
_SIZES = (10, 400_000)
MOST_FOR_ERRORS = 30
"""Samples at each size."""


@dataclass(frozen=True, eq=False)
class SimulateResult:
    params: SimulateParams
    first: tuple[Trial, ...]
    outcomes: Floats | None = None
    """For each sample: held everywhere, held at the mode, and the area. None without bands."""
    notices: tuple[tuple[str, int], ...] = ()
    """How many samples got each of the band's notices."""
    errors: ErrorCurves | None = None


def compute(
    samples: Samples, params: SimulateParams, progress: Progress
) -> Iterator[SimulateResult]:
    known, of_band, quiet = params.known, params.of_band, QuietProgress(progress)
    banded = bool(params.resamples) or not of_band.recipes[0].resamples
    count = params.trials if banded else min(params.trials, MOST_DRAWN)
    first, outcomes, notices = list[Trial](), [], Counter[str]()
    progress.report("Simulating", 0, count)
    for trial in trials(known, params.size, of_band, count, quiet):
        outcomes.append((trial.held, trial.held_at_mode, trial.area))
        notices.update(trial.notices)
        if len(first) < MOST_DRAWN:
            first.append(trial)
            if len(first) == min(MOST_DRAWN, count):
                yield SimulateResult(params, tuple(first))
        progress.report("Simulating", len(outcomes), count)
    judged = np.array(outcomes, float) if banded else None
    result = SimulateResult(params, tuple(first), judged, tuple(sorted(notices.items())))
    yield result
    yield replace(result, errors=_errors(params, progress))


def _errors(params: SimulateParams, progress: Progress) -> ErrorCurves:
    sizes = np.unique(np.clip(params.size * np.array(_SIZE_FACTORS), *_SIZES).astype(np.intp))
    count, rows = min(params.trials, MOST_FOR_ERRORS), []
    for size in sizes.tolist():
        for trial in trials(
            params.known, size, params.of_band, count, QuietProgress(progress), banded=False
        ):
            rows.append(trial.errors)
            progress.report("Measuring errors", len(rows), count * len(sizes))
    return ErrorCurves.averaging(sizes, np.reshape(rows, (len(sizes), count, 3)))


class QuietProgress(Progress):
    """Passes on cancellation but not each band's own reports, which would drown the count."""

    def __init__(self, outer: Progress) -> None:
        super().__init__()
        self._outer = outer

    def check(self) -> None:
        self._outer.check()
