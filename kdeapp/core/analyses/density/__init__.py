"""The density, and its derivatives, in one to six columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.density.compute import compute
from kdeapp.core.analyses.density.present import present
from kdeapp.core.analyses.density.settings import DensityDisplay, DensityParams, conflicts

ANALYSIS = Analysis(
    params=DensityParams,
    display=DensityDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
