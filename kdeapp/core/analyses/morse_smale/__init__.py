"""The Morse-Smale complex: how the slopes divide up, in one to six columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.morse_smale.compute import compute
from kdeapp.core.analyses.morse_smale.present import present
from kdeapp.core.analyses.morse_smale.settings import Display, Params

ANALYSIS = Analysis(params=Params, display=Display, compute=compute, present=present)
