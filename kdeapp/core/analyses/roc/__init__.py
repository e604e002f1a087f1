"""The ROC curve: how well one or more markers tell a positive group from the rest."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.roc.compute import compute
from kdeapp.core.analyses.roc.present import present
from kdeapp.core.analyses.roc.settings import RocDisplay, RocParams, conflicts

ANALYSIS = Analysis(
    params=RocParams, display=RocDisplay, compute=compute, present=present, conflicts=conflicts
)
