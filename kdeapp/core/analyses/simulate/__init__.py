"""Trying the band on samples from a known density: how often it holds, and how errors fall."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.simulate.compute import compute
from kdeapp.core.analyses.simulate.present import present
from kdeapp.core.analyses.simulate.settings import SimulateDisplay, SimulateParams, conflicts

ANALYSIS = Analysis(
    params=SimulateParams,
    display=SimulateDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
