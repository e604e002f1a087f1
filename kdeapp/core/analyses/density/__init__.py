"""The density, and its derivatives, in one to six columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.density.compute import compute
from kdeapp.core.analyses.density.present import present
from kdeapp.core.analyses.density.settings import Display, Params, conflicts

ANALYSIS = Analysis(
    params=Params, display=Display, compute=compute, present=present, conflicts=conflicts
)
