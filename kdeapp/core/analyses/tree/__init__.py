"""The cluster tree: how the clusters join as the level of density falls."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.tree.compute import compute
from kdeapp.core.analyses.tree.present import present
from kdeapp.core.analyses.tree.settings import Display, Params

ANALYSIS = Analysis(params=Params, display=Display, compute=compute, present=present)
