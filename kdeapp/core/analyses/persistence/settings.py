"""The persistence diagram's settings."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.analyses.shared.estimates.evidence import Confirming
from kdeapp.core.analyses.shared.settings import MapDisplay


@dataclass(frozen=True, kw_only=True)
class PersistenceParams(Confirming):
    pass


@dataclass(frozen=True, kw_only=True)
class PersistenceDisplay(MapDisplay, SolidDisplay):
    pass
