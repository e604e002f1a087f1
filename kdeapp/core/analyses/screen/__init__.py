"""Which columns are worth a look? Those with several peaks, or in which the groups differ."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.screen.compute import compute
from kdeapp.core.analyses.screen.present import present
from kdeapp.core.analyses.screen.settings import ScreenDisplay, ScreenParams, conflicts

ANALYSIS = Analysis(
    params=ScreenParams,
    display=ScreenDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
