"""Do groups differ? The difference of two densities, where it is real, and tests of all pairs."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.compare.compute import compute
from kdeapp.core.analyses.compare.present import present
from kdeapp.core.analyses.compare.settings import CompareParams, conflicts
from kdeapp.core.analyses.shared.settings import CurveDisplay

ANALYSIS = Analysis(
    params=CompareParams,
    display=CurveDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
