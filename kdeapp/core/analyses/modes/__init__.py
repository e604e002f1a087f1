"""Modes, and the clusters of rows that climb to them, in one to six columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.modes.compute import compute
from kdeapp.core.analyses.modes.present import present
from kdeapp.core.analyses.modes.settings import ModesDisplay, ModesParams

ANALYSIS = Analysis(params=ModesParams, display=ModesDisplay, compute=compute, present=present)
