"""Times and medians as text."""

import math

from kdeapp.core.analyses.shared.text.numbers import interval_parts
from kdeapp.core.analyses.survival.compute import SurvivalResult
from kdeapp.core.data.space import say_number
from kdeapp.core.stats.survival.kaplan_meier import TimeInterval


def say_time(result: SurvivalResult, time: float, digits: int = 6) -> str:
    return f"{say_number(time, digits=digits)} {result.follow_up.unit}".rstrip()


def time_title(result: SurvivalResult) -> str:
    origin, unit = result.samples.roles.get("origin"), result.follow_up.unit
    name = result.samples.space.variables[0].name
    name = f"Time from {origin.name} to {name}" if origin else name
    return f"{name} ({unit})" if unit else name


def say_median(median: TimeInterval, unit: str = "", kind: str = "") -> str:
    """Return "426 (345 to 524)", with NR for what was not reached."""
    known = [value for value in median if not math.isnan(value)]
    if not known:
        return "NR"
    texts = interval_parts(*median) if len(known) == 3 else [say_number(value) for value in median]
    if all(value % 0.5 == 0 for value in known):
        texts = [say_number(value, 0.1) for value in median]
    middle, low, high = ("NR" if math.isnan(v) else t for v, t in zip(median, texts, strict=True))
    middle = f"{middle} {unit}".rstrip() if middle != "NR" else middle
    return f"{middle} ({kind}{low} to {high})"
