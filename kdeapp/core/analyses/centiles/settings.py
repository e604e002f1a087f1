"""The settings of the centile chart."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared.estimates.response import ResponseParams
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import setting


@dataclass(frozen=True, kw_only=True)
class CentileParams(ResponseParams):
    probabilities: tuple[float, ...] = setting(
        (0.05, 0.25, 0.5, 0.75, 0.95),
        setting_types.Numbers(setting_types.Number(0, 1, exclusive=True, percent=True), most=15),
        "Centiles",
        "Each curve has this share of the rows below it. A reference range usually runs from "
        "2.5 % to 97.5 %.",
    )


@dataclass(frozen=True, kw_only=True)
class CentileDisplay:
    density_at: tuple[float, ...] | None = setting(
        None,
        setting_types.Positions(),
        "Read the chart at",
        "The value of the first column at which the centiles are quoted and the density is drawn. "
        "You can drag its line in the view “Density at one value”. By default, the median.",
    )
