"""Time to an event: survival and hazard curves from censored times."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.survival.compute import compute
from kdeapp.core.analyses.survival.follow_up import CHECKS
from kdeapp.core.analyses.survival.present import present
from kdeapp.core.analyses.survival.settings import SurvivalDisplay, SurvivalParams, conflicts

ANALYSIS = Analysis(
    params=SurvivalParams,
    display=SurvivalDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
    checks=CHECKS,
)
