"""Every bandwidth rule's choice, side by side, and the reasons for it."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.bandwidth.compute import (
    BandwidthDisplay,
    BandwidthParams,
    compute,
    conflicts,
)
from kdeapp.core.analyses.bandwidth.present import present

ANALYSIS = Analysis(
    params=BandwidthParams,
    display=BandwidthDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
