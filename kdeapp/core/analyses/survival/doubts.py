"""What may make a survival analysis mislead."""

import math
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.shared.text.numbers import say_p
from kdeapp.core.analyses.shared.text.sample_words import among, counted, within
from kdeapp.core.analyses.survival.compute import MOST_PAIRED, SurvivalResult
from kdeapp.core.analyses.survival.phrases import say_time
from kdeapp.core.data import censoring
from kdeapp.core.data.censoring import CENSORING_IGNORED
from kdeapp.core.data.checks import FEW_ROWS, listed
from kdeapp.core.notices import Edit, Notice, NoticeKind

ASSUMED = NoticeKind("events-assumed", "Which values are events was guessed.", "warning")
COMPETING = NoticeKind(
    "competing-events", "Other kinds of event are treated as censored.", "warning"
)
IMPOSSIBLE = NoticeKind(
    "impossible-times", "Rows with a negative time, or no time at risk, were left out.", "warning"
)
NO_EVENTS = NoticeKind("no-events", "A sample or a group has no events.", "warning")
THIN_START = NoticeKind(
    "few-at-entry", "Events among very few early entrants drag the whole curve down.", "warning"
)
NOT_PROPORTIONAL = NoticeKind(
    "hazard-ratio-changes", "The hazard ratio changes over time, so one number misleads.", "warning"
)
NO_HAZARD = NoticeKind("few-events", "There are too few events for a hazard curve.", "note")
PAST_FOLLOW_UP = NoticeKind("past-follow-up", "The time to report at is after follow-up.", "note")
UNTESTED = NoticeKind("pairs-untested", "With many groups, only the chosen pair is tested.", "note")
STEEP_START = NoticeKind(
    "steep-start", "The hazard falls too steeply at the start for a band to hold there.", "note"
)

_PLAINLY = 0.01
"""The p-value under which a hazard ratio is called changing. A judgement, to keep warnings rare."""
_FEW_AT_RISK, _ENOUGH_AT_RISK = 5, 10


def doubts(result: SurvivalResult) -> Iterator[Notice]:
    yield from _about_coding(result)
    yield from _about_rows(result)
    yield from _about_entry(result)
    parts = result.parts
    if none := [part.sample for part in parts if not part.curve.rows.event_count]:
        yield NO_EVENTS(
            f"There are no events{among(none)}, so survival stays at 100 %, with no interval, "
            "hazard or hazard ratio. Check which values are ticked as events.",
            settings=["event_values"],
        )
    if few := [part.sample for part in parts if part.hazard is None and part.sample not in none]:
        yield NO_HAZARD(f"There are too few events{among(few)} for a smooth hazard.")
    for part in parts:
        if part.hazard and part.hazard.span[0] > part.hazard.followed[0]:
            yield STEEP_START(
                f"The risk{within(part.sample)} is very high at the start, and falls too steeply "
                f"to be estimated before {say_time(result, part.hazard.span[0], 2)}."
            )
        elif part.hazard and part.hazard.open_until > part.hazard.span[0]:
            yield STEEP_START(
                f"The risk{within(part.sample)} falls from the start. It may be far higher in the "
                "first moments, so its band has no upper limit before "
                f"{say_time(result, part.hazard.open_until, 2)}."
            )
    if beyond := [part.sample for part in parts if math.isnan(part.mean.estimate)]:
        yield PAST_FOLLOW_UP(
            f"Nobody{among(beyond)} was followed to {say_time(result, result.horizon)}, so "
            "survival then is not known.",
            Edit("Report at an earlier time", {"horizon": None}),
        )
    if len(parts) > MOST_PAIRED:
        yield UNTESTED(
            f"With over {MOST_PAIRED} groups, only the chosen pair is tested. Its p-value is "
            "adjusted for all the pairs."
        )
    if result.pairs and (cox := result.pairs[0].cox) and cox.proportional_p < _PLAINLY:
        pair = result.pairs[0]
        yield NOT_PROPORTIONAL(
            f"The hazard ratio of {pair.first.name} to {pair.second.name} changes over time "
            f"({say_p(cox.proportional_p)}), so one number misleads. Report the difference in "
            "mean time instead, and see the plot “Hazard ratio over time”."
        )


def _about_coding(result: SurvivalResult) -> Iterator[Notice]:
    samples, coding = result.samples, result.follow_up.coding
    if coding is None:
        if likely := censoring.event_column(samples.table, samples.columns[0]):
            yield CENSORING_IGNORED(
                f"Every time is counted as an event, but “{likely.name}” seems to say that some "
                "were cut short. If so, survival is understated.",
                Edit(f"Take the events from “{likely.name}”", {"event": likely.name}),
            )
        return
    events, others = list(coding.events), [v for v in coding.values if v not in coding.events]
    if coding.assumed:
        fixes = [Edit("That is right", {"event_values": events})]
        if others:
            fixes.append(Edit(f"No, {listed(others)} is the event", {"event_values": others}))
        yield ASSUMED(
            f"In “{coding.column}”, {listed(events)} was taken to mean the event. If the code "
            "is the other way round, every number is wrong.",
            *fixes,
        )
    if len(others) > 1:
        yield COMPETING(
            f"{listed(others)} are all treated as censored. If one is another kind of event that "
            "rules this one out, one minus the survival curve overstates the risk."
        )


def _about_rows(result: SurvivalResult) -> Iterator[Notice]:
    followed = result.follow_up
    reasons = {
        "a negative time": followed.negative,
        "an exit no later than the entry": followed.never_at_risk,
    }
    if said := [f"{counted(n, 'row')} with {why}" for why, n in reasons.items() if n]:
        yield IMPOSSIBLE(f"Left out: {' and '.join(said)}. Check them for mistakes.")
    if few := [part.sample for part in result.parts if part.curve.rows.size <= 10]:
        yield FEW_ROWS(f"With ten rows or fewer{among(few)}, intervals and tests mean little.")


def _about_entry(result: SurvivalResult) -> Iterator[Notice]:
    thin, starts = [], []
    for part in result.parts:
        rows = part.curve.rows
        if followed := rows.followed(_ENOUGH_AT_RISK):
            starts.append(followed[0])
            early = rows.table.times < followed[0]
            if np.any(rows.table.at_risk[early] < _FEW_AT_RISK):
                thin.append(part.sample)
    if thin:
        yield THIN_START(
            f"Early events{among(thin)} happen while fewer than {_FEW_AT_RISK} have entered. Each "
            "cuts all of the later curve by a large share, which its interval may not cover.",
            Edit(f"Start from {say_time(result, max(starts))}", {"start": max(starts)}),
        )
