"""What is the normal range? The central share of a column, with an interval for each limit."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.reference_interval.compute import compute
from kdeapp.core.analyses.reference_interval.present import present
from kdeapp.core.analyses.reference_interval.settings import (
    ReferenceDisplay,
    ReferenceParams,
    conflicts,
)

ANALYSIS = Analysis(
    params=ReferenceParams,
    display=ReferenceDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
