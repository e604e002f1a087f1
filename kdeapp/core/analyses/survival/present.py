"""Puts a survival analysis's words, numbers and views together."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.survival import figures, tables, words
from kdeapp.core.analyses.survival.compute import GroupSurvival, SurvivalResult
from kdeapp.core.analyses.survival.doubts import doubts
from kdeapp.core.analyses.survival.phrases import say_time
from kdeapp.core.analyses.survival.settings import SurvivalDisplay
from kdeapp.core.output.presentation import BandwidthInUse, Presentation, View
from kdeapp.core.stats.survival.kaplan_meier import NOT_KNOWN, TimeInterval


def present(result: SurvivalResult, display: SurvivalDisplay) -> Presentation:
    widths = [part.hazard.bandwidth for part in result.parts if part.hazard]
    typical = float(np.exp(np.log(widths).mean())) if widths else None
    in_use, coding = None, result.follow_up.coding
    if typical is not None:
        how = "Automatic" if result.params.bandwidth == "auto" else "Set by hand"
        about = "about " if len(set(widths)) > 1 else ""
        in_use = BandwidthInUse(typical, f"{how}: {about}{say_time(result, typical, 3)}")
    return Presentation(
        words=tuple(words.words(result)),
        key_numbers=tuple(tables.key_numbers(result)),
        summary={"bandwidth": typical, **_summary(result)},
        tables=tuple(tables.tables(result)),
        views=tuple(_views(result, display)),
        notices=(*doubts(result), *result.notices),
        methods=" ".join(words.methods(result)),
        references=tuple(words.references(result)),
        bandwidth=in_use,
        ticks={"event_values": {v: v in coding.events for v in coding.values}} if coding else {},
    )


def _entries(name: str, interval: TimeInterval) -> dict[str, Any]:
    estimate, *limits = (None if math.isnan(value) else value for value in interval)
    return {name: estimate, f"{name}_interval": limits}


def _of_group(part: GroupSurvival) -> dict[str, Any]:
    return {
        "n": len(part.curve.rows.exit),
        "events": part.curve.rows.event_count,
        **_entries("median", part.median),
        **_entries("survival", part.at_horizon),
        **_entries("restricted_mean", part.mean),
        "bandwidth": part.hazard and part.hazard.bandwidth,
    }


def _summary(result: SurvivalResult) -> dict[str, Any]:
    samples, followed = result.samples, result.follow_up
    summary: dict[str, Any] = {
        "n": sum(len(part.curve.rows.exit) for part in result.parts),
        "dropped": samples.dropped + followed.negative + followed.never_at_risk,
        "before_start": followed.before_start,
        "events": words.events_in(result),
        "horizon": result.horizon,
    }
    if not samples.grouped:
        return summary | _of_group(result.parts[0])
    if result.overall:
        cox, p_value = result.pairs[0].cox, result.overall.p_value
        summary["p_value"] = None if math.isnan(p_value) else p_value
        summary |= _entries("hazard_ratio", cox.ratio if cox else NOT_KNOWN)
    return summary | {"groups": {part.sample.name: _of_group(part) for part in result.parts}}


def _views(result: SurvivalResult, display: SurvivalDisplay) -> Iterator[View]:
    yield View("survival", "Survival", partial(figures.survival, result, display))
    if any(part.hazard for part in result.parts):
        yield View("hazard", "Hazard", partial(figures.hazard, result))
    if result.difference:
        yield View("difference", "Difference in survival", partial(figures.difference, result))
    if result.ratio:
        yield View("ratio", "Hazard ratio over time", partial(figures.ratio, result))
