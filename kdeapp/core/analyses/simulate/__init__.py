"""Trying a band on samples from a known density or regression curve: how often it holds."""

from collections.abc import Iterator

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.simulate import curves
from kdeapp.core.analyses.simulate.compute import SimulateResult, compute
from kdeapp.core.analyses.simulate.present import present
from kdeapp.core.analyses.simulate.settings import SimulateDisplay, SimulateParams, conflicts
from kdeapp.core.data.sample import Samples
from kdeapp.core.output.presentation import Presentation
from kdeapp.core.runtime.progress import Progress


def _compute(
    samples: Samples, params: SimulateParams, progress: Progress
) -> Iterator[SimulateResult | curves.CurveSimulation]:
    if params.curve == "none":
        return compute(samples, params, progress)
    return curves.compute(params, progress)


def _present(
    result: SimulateResult | curves.CurveSimulation, display: SimulateDisplay
) -> Presentation:
    if isinstance(result, SimulateResult):
        return present(result, display)
    return curves.present(result, display)


ANALYSIS = Analysis(
    params=SimulateParams,
    display=SimulateDisplay,
    compute=_compute,
    present=_present,
    conflicts=conflicts,
)
