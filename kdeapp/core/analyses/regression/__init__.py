"""How a response changes with a variable: a curve or a risk, its slope, and groups' difference."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.regression.compute import compute
from kdeapp.core.analyses.regression.present import present
from kdeapp.core.analyses.regression.settings import RegressionDisplay, RegressionParams
from kdeapp.core.analyses.shared.estimates.response import RESPONSE_CHECKS, response_conflicts

ANALYSIS = Analysis(
    params=RegressionParams,
    display=RegressionDisplay,
    compute=compute,
    present=present,
    conflicts=response_conflicts,
    checks=RESPONSE_CHECKS,
)
