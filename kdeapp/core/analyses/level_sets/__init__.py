"""Level sets in one to six columns, with inner and outer confidence sets."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.level_sets.compute import compute
from kdeapp.core.analyses.level_sets.present import present
from kdeapp.core.analyses.level_sets.settings import LevelSetsDisplay, LevelSetsParams, conflicts

ANALYSIS = Analysis(
    params=LevelSetsParams,
    display=LevelSetsDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
