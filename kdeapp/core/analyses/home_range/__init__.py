"""Home ranges from tracks, by autocorrelated kernel density estimation."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.home_range.compute import compute
from kdeapp.core.analyses.home_range.fixes import CHECKS
from kdeapp.core.analyses.home_range.present import present
from kdeapp.core.analyses.home_range.settings import HomeRangeDisplay, HomeRangeParams, conflicts

ANALYSIS = Analysis(
    params=HomeRangeParams,
    display=HomeRangeDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
    checks=CHECKS,
)
