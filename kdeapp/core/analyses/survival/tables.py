"""The tables of a survival analysis."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval, say_p
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.analyses.survival.compute import GroupSurvival, SurvivalResult, step_times
from kdeapp.core.analyses.survival.phrases import say_median, say_time, time_title
from kdeapp.core.arrays import Floats
from kdeapp.core.errors import InputError
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.survival.contrasts import Contrast

MOST_LINES = 20_000
_MOST_ASKED = 100_000
_HEADINGS = {"at_risk": "at risk", "band_lower": "band, lower", "band_upper": "band, upper"}


def _asked(result: SurvivalResult) -> Floats | None:
    params = result.params
    count = len(params.at or ()) or (params.grid or (0,))[0]
    if count > _MOST_ASKED or (params.at and len(params.at[0]) > 1):
        raise InputError(
            f"The table takes a plain list of up to {_MOST_ASKED:,} times.", settings=["at", "grid"]
        )
    if params.at is not None:
        return np.ravel(params.at)
    return np.linspace(*result.span, count) if count else None


def smoothed(part: GroupSurvival, t: Floats) -> Floats:
    if part.hazard is None:
        return np.full(len(t), np.nan)
    start = np.nextafter(part.hazard.span[:1], -np.inf)
    return part.hazard.survival(t, float(part.curve.at(start)[0]))


def _survival(result: SurvivalResult, part: GroupSurvival) -> dict[str, Floats]:
    asked, curve = _asked(result), part.curve
    x = step_times(curve, result, MOST_LINES) if asked is None else asked
    lower, upper = curve.pointwise(x, result.params.level)
    band = part.band.at(x) if part.band else np.full((2, len(x)), np.nan)
    return {
        "x": x,
        "at_risk": at_risk(result, part, x),
        "estimate": curve.at(x),
        "lower": lower,
        "upper": upper,
        "band_lower": band[0],
        "band_upper": band[1],
        "smoothed": smoothed(part, x),
    }


def at_risk(result: SurvivalResult, part: GroupSurvival, x: Floats) -> Floats:
    """Return the numbers at risk. At the origin, they are those who start there."""
    rows = part.curve.rows.observations
    counts = np.where(x == result.clock.origin, rows.at_risk(x, entering=True), rows.at_risk(x))
    return np.round(counts).astype(np.int64)


def hazard_columns(
    result: SurvivalResult, part: GroupSurvival, asked: Floats | None = None
) -> dict[str, Floats]:
    """Return the hazard and its band, which are blank where too few are at risk."""
    assert part.hazard is not None
    low, high = part.hazard.span
    shown = max(low, result.span[0]), min(high, result.span[1])
    x = asked
    if x is None:
        x = part.hazard.places(*shown) if shown[0] < shown[1] else np.empty(0)
    values = np.full((3, len(x)), np.nan)
    inside = np.flatnonzero((x >= low) & (x <= high))
    values[:, inside] = part.hazard.with_limits(x[inside], part.hazard_critical)
    return {"x": x, "estimate": values[0], "lower": values[1], "upper": values[2]}


def tables(result: SurvivalResult) -> Iterator[TableSpec]:
    samples, asked = result.samples, _asked(result)
    headings = {"x": time_title(result), **_HEADINGS}
    parts = [(part.sample, _survival(result, part)) for part in result.parts]
    yield stacked(samples, "survival", "Survival", parts, headings=headings)
    if parts := [(p.sample, hazard_columns(result, p, asked)) for p in result.parts if p.hazard]:
        yield stacked(samples, "hazard", "Hazard", parts, headings=headings)
    if result.pairs:
        yield _pairs(result)
    if result.difference:
        yield _contrast("difference", "Difference in survival", result.difference, result, asked)
    if result.ratio:
        yield _contrast("ratio", "Hazard ratio over time", result.ratio, result, None)


def _contrast(
    name: str, title: str, contrast: Contrast, result: SurvivalResult, asked: Floats | None
) -> TableSpec:
    columns = dict(vars(contrast))
    if asked is not None:
        step = np.searchsorted(contrast.x, asked, "right") - 1
        known = (step >= 0) & (asked <= contrast.x[-1])
        columns = {k: np.where(known, v[step], np.nan) for k, v in columns.items()} | {"x": asked}
    return TableSpec(name=name, title=title, columns=columns, headings={"x": time_title(result)})


def _pairs(result: SurvivalResult) -> TableSpec:
    pairs = result.pairs
    ratios = np.array([pair.cox.ratio if pair.cox else [np.nan] * 3 for pair in pairs])
    columns = {
        "first": np.array([pair.first.name for pair in pairs], object),
        "second": np.array([pair.second.name for pair in pairs], object),
        **dict(zip(("hazard_ratio", "lower", "upper"), ratios.T, strict=True)),
        "statistic": np.array([pair.test.statistic for pair in pairs]),
        "p_value": np.array([pair.test.p_value for pair in pairs]),
        "p_adjusted": np.array([pair.adjusted_p for pair in pairs]),
    }
    headings = {
        "hazard_ratio": "hazard ratio",
        "statistic": "log-rank χ²",
        "p_value": "p",
        "p_adjusted": "adjusted p",
    }
    return TableSpec(name="pairs", title="Pairs of groups", columns=columns, headings=headings)


def key_numbers(result: SurvivalResult) -> Iterator[PrintTable]:
    level, when = percent(result.params.level), say_time(result, result.horizon)
    unit = f" ({result.follow_up.unit})" if result.follow_up.unit else ""
    rows = [
        (
            part.sample.name or "All",
            f"{part.curve.rows.observations.size:,.0f}",
            f"{part.curve.rows.event_count:,}",
            say_median(part.median),
            say_interval(*(100 * v for v in part.at_horizon), decimals=_decimals(part)),
            say_interval(*part.mean),
        )
        for part in result.parts
    ]
    if (gap := result.survival_gap) and result.mean_gap:
        pair = result.pairs[0]
        shares = say_interval(*(100 * v for v in gap), decimals=_decimals(result.parts[0]))
        name = f"{pair.first.name} − {pair.second.name}"
        rows.append((name, "", "", "", shares, say_interval(*result.mean_gap)))
    since = f" from {say_time(result, result.clock.origin)}" if result.clock.origin else ""
    yield PrintTable(
        "Survival",
        (
            result.samples.group_title if result.samples.grouped else "Rows",
            "n",
            "Events",
            f"Median{unit}",
            f"Survival at {when} (%)",
            f"Mean{since} to {when}",
        ),
        tuple(rows),
        f"Kaplan–Meier estimates with {level} confidence intervals. The mean is the time "
        "without the event within that period."
        + (" NR: not reached." if any("NR" in cell for row in rows for cell in row[1:]) else ""),
    )
    if result.pairs:
        several = len(result.parts) > 2
        yield PrintTable(
            "Comparisons",
            ("Groups", "Hazard ratio", "Log-rank test" + (", adjusted" if several else "")),
            tuple(
                (
                    f"{pair.first.name} over {pair.second.name}",
                    say_interval(*pair.cox.ratio) if pair.cox else DASH,
                    DASH if np.isnan(pair.adjusted_p) else say_p(pair.adjusted_p),
                )
                for pair in result.pairs
            ),
            f"Cox's hazard ratios with {level} confidence intervals"
            + (
                ", each for its own pair. Holm's adjustment applies to the tests."
                if several
                else "."
            ),
        )


def _decimals(part: GroupSurvival) -> int:
    return 0 if part.curve.rows.size < 1000 else 1 if part.curve.rows.size < 100_000 else 2
