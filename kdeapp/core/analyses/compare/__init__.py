"""Do groups differ? The difference of two densities, with tests of all pairs; or their ratio."""

from collections.abc import Iterator

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.compare.compute import CompareResult, compute
from kdeapp.core.analyses.compare.present import present
from kdeapp.core.analyses.compare.ratio.compute import RatioResult, compute_ratio
from kdeapp.core.analyses.compare.ratio.present import present_ratio
from kdeapp.core.analyses.compare.settings import CompareDisplay, CompareParams, conflicts
from kdeapp.core.analyses.shared.settings import CurveDisplay
from kdeapp.core.data.sample import Samples
from kdeapp.core.output.presentation import Presentation
from kdeapp.core.runtime.progress import Progress


def _compute(
    samples: Samples, params: CompareParams, progress: Progress
) -> Iterator[CompareResult | RatioResult]:
    if params.measure == "ratio":
        return compute_ratio(samples, params, progress)
    return compute(samples, params, progress)


def _present(result: CompareResult | RatioResult, display: CurveDisplay) -> Presentation:
    if isinstance(result, RatioResult):
        return present_ratio(result, display)
    return present(result, display)


ANALYSIS = Analysis(
    params=CompareParams,
    display=CompareDisplay,
    compute=_compute,
    present=_present,
    conflicts=conflicts,
)
