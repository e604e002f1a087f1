"""Every bandwidth rule's choice, side by side, and the reasons for it."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.bandwidth.compute import Display, Params, compute, conflicts
from kdeapp.core.analyses.bandwidth.present import present

ANALYSIS = Analysis(
    params=Params, display=Display, compute=compute, present=present, conflicts=conflicts
)
