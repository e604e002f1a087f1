"""From samples to lifetimes: which rows are events, and which times cannot be used."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans, named_group, some_names
from kdeapp.core.analyses.survival.settings import SurvivalParams
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data import censoring, grouping
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.selection import SampleChecks
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.stats.resampling.plan import ResamplingPlan, units_of
from kdeapp.core.stats.survival.kaplan_meier import KaplanMeier
from kdeapp.core.stats.survival.lifetimes import Lifetimes

CHECKS = SampleChecks(
    obstacle=lambda sample, variables: None if sample.data.n else "No row has a usable time.",
    concerns=lambda sample, space, conditions: (),
    complete=False,
)
"""Tied, constant and far times are all ordinary here."""


@dataclass(frozen=True)
class EventCoding:
    column: str
    values: tuple[str, ...]
    events: tuple[str, ...]
    assumed: bool
    """Whether the events were guessed from values that could mean otherwise."""


@dataclass(frozen=True, eq=False)
class FollowUp:
    curves: dict[Sample, KaplanMeier]
    """Of the groups that have a row left."""
    coding: EventCoding | None
    unit: str
    negative: int
    never_at_risk: int
    """Rows whose exit is not after their entry."""
    before_start: int


def follow_up(samples: Samples, params: SurvivalParams) -> FollowUp:
    key = ("follow-up", samples.token, params.event_values, params.start, params.block)
    return samples.groups[0].data.remember(key, lambda: _follow_up(samples, params))


def _follow_up(samples: Samples, params: SurvivalParams) -> FollowUp:
    _check_kinds(samples)
    coding, happened = _coding(samples, params)
    curves, lost = {}, np.zeros(3, int)
    units, unit_count = _units(samples, params)
    for sample, own_units in zip(samples.groups, units, strict=True):
        kept = slice(sample.data.n) if sample.kept is None else sample.kept
        origin = sample.roles.get("origin")
        exit, entry = samples.table.column(sample.column).values[kept], sample.roles.get("entry")
        if origin is not None:
            dated = (
                entry is not None and samples.roles["entry"].kind == samples.roles["origin"].kind
            )
            exit, entry = exit - origin, entry - origin if dated else entry
        event = np.ones(len(exit), bool) if happened is None else happened[kept]
        entry = None if entry is None else np.maximum(entry, 0)
        usable = exit >= 0
        for reason, limit in enumerate([None, entry, params.start]):
            before = np.count_nonzero(usable) if reason else len(exit)
            usable = usable if limit is None else usable & (exit > limit)
            lost[reason] += before - np.count_nonzero(usable)
        if params.start is not None:
            entry = np.maximum(np.zeros(len(exit)) if entry is None else entry, params.start)
        if usable.any():
            rows = Lifetimes(exit, event, entry, sample.data.weights, False, own_units, unit_count)
            curves[sample] = KaplanMeier(_kept(rows, usable))
    if not curves:
        raise _nothing_left(samples, params, lost)
    if samples.groups[0].data.sampling:
        curves = _on_kish_scale(curves)
    variable = samples.space.variables[0]
    return FollowUp(curves, coding, "days" if variable.date else variable.unit, *lost.tolist())


def _kept(rows: Lifetimes, usable: Bools) -> Lifetimes:
    if usable.all():
        return rows
    arrays: dict[str, Any] = {
        k: v[usable] for k, v in vars(rows).items() if isinstance(v, np.ndarray)
    }
    return replace(rows, **arrays)


def _on_kish_scale(curves: dict[Sample, KaplanMeier]) -> dict[Sample, KaplanMeier]:
    """Scale sampling weights alike in all groups, so that the tests see them in proportion."""
    own = [curve.rows.weights for curve in curves.values() if curve.rows.weights is not None]
    weights: Floats = np.concatenate(own)
    factor = weights.sum() / (weights @ weights)
    return {
        sample: KaplanMeier(replace(curve.rows, weights=its * factor, sampling=True))
        for (sample, curve), its in zip(curves.items(), own, strict=True)
    }


def _units(samples: Samples, params: SurvivalParams) -> tuple[list[Ints | None], int]:
    plans = joint_plans(samples, samples.groups, params)
    if all(plan.independent for plan in plans) and not samples.groups[0].data.sampling:
        return [None] * len(plans), 0
    numbers, first = [], 0
    for sample, plan in zip(samples.groups, plans, strict=True):
        own = plan.subjects
        if own is None:
            own = first + units_of([sample.data], [plan]).members[0] if plan.block else sample.rows
            first = int(own.max()) + 1
        numbers.append(own)
    units = units_of([], [ResamplingPlan(0, 0, subjects=np.concatenate(numbers))])
    ends = np.cumsum([len(own) for own in numbers])[:-1]
    return [*np.split(units.members[0], ends)], units.count


def _check_kinds(samples: Samples) -> None:
    time, origin = samples.table.column(samples.columns[0]), samples.roles.get("origin")
    if time.kind == "date" and origin is None:
        dates = [c.name for c in samples.table.columns if c.kind == "date" and c is not time]
        raise InputError(
            f"“{time.name}” holds dates, and a survival time runs from a start to an end. "
            "Choose the column of start dates under “Counted from”.",
            *(Edit(f"Count from “{name}”", {"origin": name}) for name in dates[:3]),
            settings=() if dates else ("origin",),
        )
    for name, column in samples.roles.items():
        mixed = column.kind != time.kind and (name == "origin" or column.kind == "date")
        if name in ("origin", "entry") and mixed:
            raise InputError(
                f"Of “{column.name}” and “{time.name}”, one holds dates and the other does not. "
                "Choose two columns of the same kind.",
                Edit(f"Do without “{column.name}”", {name: None}),
            )


def _coding(samples: Samples, params: SurvivalParams) -> tuple[EventCoding | None, Bools | None]:
    if (column := samples.roles.get("event")) is None:
        return None, None
    try:
        codes, values = grouping.categories(column, most=censoring.MOST_CODES)
    except InputError:
        raise InputError(
            f"“{column.name}” has over {censoring.MOST_CODES} different values. The event column "
            "says only whether, or how, each time ended. Choose another.",
            settings=["event"],
        ) from None
    chosen, plain = tuple(_named(column.name, values, params)), True
    if params.event_values is None:
        chosen, plain = censoring.event_values(column.name, values)
        if not chosen and not plain:
            raise InputError(
                f"Tick the values of “{column.name}” that are events. The others are censored.",
                *(
                    Edit(f"“{value}” is the event", {"event_values": [value]})
                    for value in values[:4]
                ),
            )
    happened = np.array([value in chosen for value in values] + [False])[codes]
    return EventCoding(column.name, values, chosen, not plain), happened


def _named(column: str, values: tuple[str, ...], params: SurvivalParams) -> Iterator[str]:
    for wanted in params.event_values or ():
        if (value := named_group(wanted, values)) is None:
            raise InputError(
                f"“{column}” never holds “{wanted}”. Its values are {some_names(values)}.",
                Edit("Choose the events automatically", {"event_values": None}),
            )
        yield value


def _nothing_left(samples: Samples, params: SurvivalParams, lost: Ints) -> InputError:
    reasons = ("have a negative time", "end no later than their entry", "end before the start")
    said = ", and ".join(f"{n:,} {why}" for n, why in zip(lost, reasons, strict=True) if n)
    fixes = [Edit("Start from the beginning", {"start": None})] if lost[2] else []
    return InputError(f"No row of “{samples.columns[0]}” is left to follow: {said}.", *fixes)
