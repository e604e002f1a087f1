"""The persistence diagram and barcode: which peaks, loops and voids stand out from the noise."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.persistence.compute import compute
from kdeapp.core.analyses.persistence.present import present
from kdeapp.core.analyses.persistence.settings import Display, Params

ANALYSIS = Analysis(params=Params, display=Display, compute=compute, present=present)
