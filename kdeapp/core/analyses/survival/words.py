"""A survival analysis in words, and its methods paragraph."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.shared.estimates.groupwise import HOLM
from kdeapp.core.analyses.shared.text.numbers import say_interval, say_p, say_share
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.sample_words import band_name, counted, percent, within
from kdeapp.core.analyses.survival.compute import GroupSurvival, SurvivalResult
from kdeapp.core.analyses.survival.phrases import say_median, say_time
from kdeapp.core.analyses.survival.tables import hazard_columns
from kdeapp.core.data.checks import listed, series
from kdeapp.core.data.space import say_number
from kdeapp.core.stats.survival.hazard import LEAD

_MOST_TOLD = 4
_KAPLAN_MEIER = (
    "Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations. "
    "Journal of the American Statistical Association 53, 457–481."
)
_LIN = (
    "Lin, D. Y., Fleming, T. R. and Wei, L. J. (1994). Confidence bands for survival curves under "
    "the proportional hazards model. Biometrika 81, 73–81."
)
_COX = (
    "Cox, D. R. (1972). Regression models and life-tables. Journal of the Royal Statistical "
    "Society B 34, 187–220."
)
_GRAMBSCH = (
    "Grambsch, P. M. and Therneau, T. M. (1994). Proportional hazards tests and diagnostics based "
    "on weighted residuals. Biometrika 81, 515–526."
)
_NEWCOMBE = (
    "Newcombe, R. G. (1998). Interval estimation for the difference between independent "
    "proportions: comparison of eleven methods. Statistics in Medicine 17, 873–890."
)


def events_in(result: SurvivalResult) -> int:
    return sum(part.curve.rows.event_count for part in result.parts)


def say_test(result: SurvivalResult) -> str:
    """Return the overall test for a figure's note; nothing if there is none."""
    if result.overall is None or math.isnan(result.overall.p_value):
        return ""
    return f"Log-rank {say_p(result.overall.p_value)}."


def words(result: SurvivalResult) -> Iterator[str]:
    yield first_short_enough(*_headlines(result))
    yield _counting(result)
    if len(result.parts) <= _MOST_TOLD:
        yield from (_peak(result, part) for part in result.parts if part.hazard)
    yield from _over_time(result)
    yield (
        "All of this assumes that a censored row was no more or less likely to have the event "
        "than those still followed."
        + (" A difference between groups need not be caused by the group." if result.pairs else "")
    )


def _headlines(result: SurvivalResult) -> Iterator[str]:
    """Yield ways to say it, the fullest first."""
    level, parts = result.params.level, result.parts
    size = round(sum(part.curve.rows.observations.size for part in parts))
    counts = f"{counted(events_in(result), 'event')} among {size:,}"
    if not events_in(result):
        yield f"There are no events among these {size:,} rows, so survival cannot be seen to fall."
    elif len(parts) == 1:
        part, given = parts[0], ""
        if result.params.start is not None:
            given = f", given survival to {say_time(result, result.params.start)}"
        if math.isnan(part.median.estimate):
            share = say_interval(*(100 * v for v in part.at_horizon), unit="%", level=level)
            when = say_time(result, result.horizon)
            yield f"The median is not reached; survival at {when} is {share}{given} ({counts})."
            yield f"The median is not reached; survival at {when} is {share}."
        else:
            median = say_median(part.median, result.follow_up.unit, f"{percent(level)} CI ")
            yield f"The median time to the event is {median}{given}, from {counts}."
    else:
        yield from _group_headlines(result, counts)


def _group_headlines(result: SurvivalResult, counts: str) -> Iterator[str]:
    assert result.overall is not None
    pair, level, p_value = result.pairs[0], result.params.level, result.overall.p_value
    if math.isnan(p_value):
        yield "The groups are never followed at the same time, so they cannot be compared."
        return
    test, differs = f"log-rank {say_p(p_value)}", p_value < 1 - level
    if len(result.parts) == 2 and pair.cox:
        ratio = say_interval(*pair.cox.ratio, level=level)
        for a, b in ((pair.first.name, pair.second.name), ("the first group", "the second")):
            way = "later" if pair.cox.ratio.estimate < 1 else "sooner"
            finding = f"The event comes {way} in {a} than in {b}"
            finding = finding if differs else f"It is unclear whether {a} and {b} differ"
            yield f"{finding}: hazard ratio {ratio}, {test}; {counts}."
            yield f"{finding}: hazard ratio {ratio}, {test}."
    elif differs:
        yield f"Survival differs between the {len(result.parts)} groups ({test}; {counts})."
    else:
        yield (
            f"These data cannot tell whether survival differs between the {len(result.parts)} "
            f"groups ({test}; {counts})."
        )


def _counting(result: SurvivalResult) -> str:
    size = round(sum(part.curve.rows.observations.size for part in result.parts))
    events, coding = events_in(result), result.follow_up.coding
    if coding is None:
        return f"With no event column, all {size:,} times were counted as events."
    values = " or ".join(f"“{value}”" for value in coding.events)
    which = f", where “{coding.column}” is {values}," if values else ""
    return (
        f"Of {size:,} times, {events:,} ({say_share(events / size)}){which} ended in the event, "
        f"and {size - events:,} were censored."
    )


def _peak(result: SurvivalResult, part: GroupSurvival) -> str:
    assert part.hazard is not None
    x, estimate, lower, upper = hazard_columns(result, part).values()
    low, high = (say_time(result, end, 3) for end in part.hazard.span)
    text = f"The hazard{within(part.sample)} is estimated from {low} to {high}"
    if part.hazard_critical is None or not len(x):
        return f"{text}."
    if lower.max() <= upper.min():
        return f"{text}; its band cannot rule out a constant risk."
    possible = x[upper >= lower.max()]
    first, last, top = (
        say_time(result, t, 2) for t in (*possible[[0, -1]], x[np.argmax(estimate)])
    )
    if np.ptp(possible) > 0.8 * np.ptp(x):
        return f"{text}. It is not constant. It seems highest near {top}, but that is uncertain."
    return (
        f"{text}. It is not constant: it is highest near {top}, and by its band the highest "
        f"risk lies between {first} and {last}."
    )


def _over_time(result: SurvivalResult) -> Iterator[str]:
    if (contrast := result.difference) is None:
        return
    pair, said = result.pairs[0], []
    for sample, clear in ((pair.first, contrast.lower > 0), (pair.second, contrast.upper < 0)):
        ends = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2)
        if len(ends):
            last = contrast.x[min(ends[-1, 1], len(clear) - 1)]
            span = f"{say_number(contrast.x[ends[0, 0]])} to {say_time(result, last, 3)}"
            said.append(f"in {sample.name} {'from' if len(ends) == 1 else 'at times from'} {span}")
    if said:
        yield f"By the band for the difference, survival is higher {series(said)}."
    else:
        yield (
            f"The band for the difference between {pair.first.name} and {pair.second.name} "
            "includes 0 at every time, so it cannot say when they differ."
        )


def methods(result: SurvivalResult) -> Iterator[str]:
    params, followed, roles = result.params, result.follow_up, result.samples.roles
    if "origin" in roles:
        yield f"Times were counted from “{roles['origin'].name}”."
    if "entry" in roles:
        yield f"Rows were at risk only after “{roles['entry'].name}” (delayed entry)."
    left_out = {
        "with a negative time": followed.negative,
        "whose exit was not after their entry": followed.never_at_risk,
        f"that ended by {say_time(result, params.start or 0)}": followed.before_start,
    }
    if said := [f"{counted(n, 'row')} {why}" for why, n in left_out.items() if n]:
        yield f"We further left out {series(said)}."
    if params.start is not None:
        yield f"Estimates are conditional on survival to {say_time(result, params.start)}."
    yield _counting(result)
    yield (
        f"Survival was estimated by Kaplan and Meier's method, with pointwise log-log "
        f"{percent(params.level)} confidence intervals, from which those of the median follow. "
        f"The restricted mean runs to {say_time(result, result.horizon)}."
    )
    if result.parts[0].curve.rows.units is None:
        yield "Variances are Greenwood's."
    else:
        unit = f"subjects (“{params.subject}”)" if params.subject else "the weighted rows"
        unit = f"blocks of neighbouring rows (length: {params.block})" if params.block else unit
        yield f"All variances are sandwich estimates over {unit}, with t and F distributions."
    yield from _hazard_methods(result)
    if result.pairs:
        pair = result.pairs[0]
        adjusted = ", and pairs with Holm's adjustment" if len(result.parts) > 2 else ""
        yield (
            f"Groups were compared by the log-rank test{adjusted}. The hazard ratio of "
            f"{listed([pair.first.name])} to {listed([pair.second.name])} is from Cox's model "
            "with the group as its only term, and Efron's rule for ties."
        )
        if pair.cox and not math.isnan(pair.cox.proportional_p):
            yield (
                "Grambsch and Therneau's test of proportional hazards, on the Kaplan–Meier time "
                f"scale, gave {say_p(pair.cox.proportional_p)}."
            )
    if params.resamples:
        yield (
            f"Each {band_name(params.level)} takes its critical value from "
            f"{counted(params.resamples, 'Gaussian multiplier resample')} (seed {params.seed}), "
            "and ends where fewer than √n / 2 remain at risk. By a construction of our own, the "
            "limits at that value are Clopper and Pearson's at the effective sample size for "
            "survival, and Poisson likelihood-ratio limits for the hazard"
            + ("; two groups' limits are combined by Newcombe's rule." if result.pairs else ".")
        )


def _hazard_methods(result: SurvivalResult) -> Iterator[str]:
    curves = {part.sample: part.hazard for part in result.parts if part.hazard}
    if not curves:
        return
    how = "as set" if result.params.bandwidth != "auto" else "by the plug-in rule for the events"
    text = (
        "The hazard is a local quadratic fit to events and time at risk, with a Gaussian kernel "
        f"whose standard deviation ({how}) is the smoothing"
    )
    if pivot := result.clock.pivot:
        text += (
            f" at the median event time, {say_time(result, pivot, 4)}; by a choice of our own, "
            f"the fit is made on the square root of the time followed plus {LEAD:g} of that median"
        )
    yield f"{text}."
    widths = [(f"“{s.name}”: " if s.name else "") + f"{c.bandwidth:.6g}" for s, c in curves.items()]
    yield f"The exact smoothing was {'; '.join(widths)}."
    if step := max(curve.rows.rounding for curve in curves.values()):
        yield f"For it, times were spread over their rounding step, {say_time(result, step, 3)}."


def references(result: SurvivalResult) -> Iterator[str]:
    yield _KAPLAN_MEIER
    if result.params.resamples:
        yield _LIN
    if result.pairs:
        yield from (_COX, _GRAMBSCH, _NEWCOMBE)
    if len(result.parts) > 2:
        yield HOLM
