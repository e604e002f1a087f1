"""The distribution function: shares below a value, quantiles, and the survival curve."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.cdf.compute import compute
from kdeapp.core.analyses.cdf.present import present
from kdeapp.core.analyses.cdf.settings import CdfDisplay, CdfParams, conflicts

ANALYSIS = Analysis(
    params=CdfParams, display=CdfDisplay, compute=compute, present=present, conflicts=conflicts
)
