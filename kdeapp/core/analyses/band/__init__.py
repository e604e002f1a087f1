"""Confidence bands and intervals for the density, or a derivative, of one to three columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.band.compute import compute
from kdeapp.core.analyses.band.present import present
from kdeapp.core.analyses.band.settings import BandDisplay, BandParams, conflicts

ANALYSIS = Analysis(
    params=BandParams, display=BandDisplay, compute=compute, present=present, conflicts=conflicts
)
