"""The peak test: how many peaks the data support."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.peaks.compute import compute
from kdeapp.core.analyses.peaks.present import present
from kdeapp.core.analyses.peaks.settings import PeaksDisplay, PeaksParams, conflicts

ANALYSIS = Analysis(
    params=PeaksParams, display=PeaksDisplay, compute=compute, present=present, conflicts=conflicts
)
