"""Ridges of the density in two or three columns, with their confidence tubes."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.ridges.compute import compute
from kdeapp.core.analyses.ridges.present import present
from kdeapp.core.analyses.ridges.settings import RidgesDisplay, RidgesParams

ANALYSIS = Analysis(params=RidgesParams, display=RidgesDisplay, compute=compute, present=present)
