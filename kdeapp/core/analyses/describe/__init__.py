"""What is in my table? Each column's type, counts and range."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.describe.compute import (
    DescribeDisplay,
    DescribeParams,
    compute,
    conflicts,
)
from kdeapp.core.analyses.describe.present import present

ANALYSIS = Analysis(
    params=DescribeParams,
    display=DescribeDisplay,
    compute=compute,
    present=present,
    conflicts=conflicts,
)
