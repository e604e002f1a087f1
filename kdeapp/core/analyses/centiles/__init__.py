"""Centile curves of a measurement along a variable, as in a growth chart."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.centiles.compute import compute
from kdeapp.core.analyses.centiles.present import present
from kdeapp.core.analyses.centiles.settings import CentileDisplay, CentileParams
from kdeapp.core.analyses.shared.estimates.response import RESPONSE_CHECKS, response_conflicts

ANALYSIS = Analysis(
    params=CentileParams,
    display=CentileDisplay,
    compute=compute,
    present=present,
    conflicts=response_conflicts,
    checks=RESPONSE_CHECKS,
)
