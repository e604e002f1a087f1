"""The verdict on one sample's peaks, without the analyses' other resampling."""

from typing import Any

from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.presentation import Presentation
from kdeapp.core.request import Request

RESAMPLES = 99
"""With so many, p ≤ 0.05 is an exact level. More would only add a little power."""


def verdict_on(data: Any, seed: int, **settings: Any) -> Presentation:
    """Return the first stage of `modes` that has tested the peaks, with every peak a cluster."""
    columns, weights = tuple(settings.pop("columns", ())), settings.pop("weights", None)
    settings = {"resamples": RESAMPLES, "seed": seed, "min_size": 0} | settings
    request = Request("modes", columns, None, weights, settings)
    stages = (outcome.presentation for outcome in Engine().stages(table_from(data), request))
    return next(shown for shown in stages if shown.summary["supported"] is not None)


def supported_peaks(data: Any, seed: int, **settings: Any) -> int:
    return int(verdict_on(data, seed, **settings).summary["supported"])
