"""The Morse-Smale complex: how the slopes divide up, in one to six columns."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.morse_smale.compute import compute
from kdeapp.core.analyses.morse_smale.present import present
from kdeapp.core.analyses.morse_smale.settings import MorseSmaleDisplay, MorseSmaleParams

ANALYSIS = Analysis(
    params=MorseSmaleParams, display=MorseSmaleDisplay, compute=compute, present=present
)
