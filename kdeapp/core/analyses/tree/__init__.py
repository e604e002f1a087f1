"""The cluster tree: how the clusters join as the level of density falls."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.tree.compute import compute
from kdeapp.core.analyses.tree.present import present
from kdeapp.core.analyses.tree.settings import TreeDisplay, TreeParams

ANALYSIS = Analysis(params=TreeParams, display=TreeDisplay, compute=compute, present=present)
