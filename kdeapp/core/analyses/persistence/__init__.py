"""The persistence diagram and barcode: which peaks, loops and voids stand out from the noise."""

from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.analyses.persistence.compute import compute
from kdeapp.core.analyses.persistence.present import present
from kdeapp.core.analyses.persistence.settings import PersistenceDisplay, PersistenceParams

ANALYSIS = Analysis(
    params=PersistenceParams, display=PersistenceDisplay, compute=compute, present=present
)
