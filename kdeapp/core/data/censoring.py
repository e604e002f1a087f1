"""Recognising a table of follow-up times, and which values of its event column are events."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.data import suggest
from kdeapp.core.data.table import Column, Table
from kdeapp.core.notices import Edit, Notice, NoticeKind

CENSORING_IGNORED = NoticeKind(
    "censoring-ignored", "The times seem to be censored, but are taken as complete.", "warning"
)


def _terms(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIMES = _terms(
    "time futime survtime stime days months weeks years hours cycles survival surv os pfs dfs "
    "rfs followup follow fu duration exit stop end tte lifetime lifespan tenure"
)
_HAPPENED = _terms(
    "event events died dead death deaths deceased failed failure relapse relapsed recurrence "
    "recurred progression progressed churn churned observed yes true y t"
)
_NOT_HAPPENED = _terms("censored censor censoring cens cnsr alive living survived no false n f")
_EVENT_NAMES = (_HAPPENED | _NOT_HAPPENED | _terms("status fustat delta")) - _terms(
    "yes true y t no false n f observed events deaths living"
)
_ENTRIES = _terms("entry start enter entered")
MOST_CODES = 12
"""An event column has no more different values than this."""


def is_time(column: Column) -> bool:
    """Whether the column is named as a duration, and holds one."""
    if column.kind != "number" or not _TIMES & suggest.words_of(column.name):
        return False
    values = suggest.survey(column)
    return len(np.unique(values)) > 5 and bool(np.mean(values >= 0) > 0.9)


def event_column(table: Table, time: str) -> Column | None:
    """Return the column that seems to say whether each time ended in an event."""
    found = [
        column
        for column in table.columns
        if column.name != time
        and column.kind != "date"
        and _EVENT_NAMES & suggest.words_of(column.name)
        and 2 <= len(np.unique(suggest.survey(column))) <= 4
    ]
    # "os_status" goes with "os_months", and not with "pfs_months".
    own = suggest.words_of(time)
    return max(found, key=lambda column: len(own & suggest.words_of(column.name)), default=None)


def censoring_hints(
    table: Table, columns: Sequence[Column], others: Sequence[str]
) -> Iterator[Notice]:
    """Warn of a follow-up time that is analysed with no use of its event column."""
    if len(columns) == 1 and is_time(time := columns[0]):
        event = event_column(table, time.name)
        if event is not None and event.name not in others:
            yield CENSORING_IGNORED(
                f"“{event.name}” seems to say that some of the times in “{time.name}” were cut "
                "short before the event (censored). Here they count as complete, so medians and "
                "shares describe the follow-up, and understate the time to the event.",
                Edit("Analyse the time to the event", {"event": event.name}, analysis="survival"),
            )


def entry_column(table: Table, time: Column) -> Column | None:
    """Return the column that is named as the start of follow-up, and never comes after `time`."""
    for column in table.columns:
        named = _ENTRIES & suggest.words_of(column.name)
        alike = column is not time and column.kind == time.kind
        if named and alike and np.mean(column.values[:5000] <= time.values[:5000]) > 0.9:
            return column
    return None


def event_values(name: str, values: Sequence[str]) -> tuple[tuple[str, ...], bool]:
    """Return those of a column's values that seem to be events, and whether that is plain.

    Nothing is returned where there is no telling.
    """
    words = [suggest.words_of(value) for value in values]
    answers = {"0": False, "1": True, "no": False, "yes": True, "false": False, "true": True}
    answers |= {"n": False, "y": True, "f": False, "t": True}
    if all(value.casefold() in answers for value in values):
        named = suggest.words_of(name)
        inverted = bool(named & _NOT_HAPPENED & _EVENT_NAMES) and not named & _HAPPENED
        chosen = tuple(value for value in values if answers[value.casefold()] != inverted)
        # Files disagree on what 1 means in a column called "censor".
        return chosen, not inverted or bool(named & {"alive", "survived", "cnsr"})
    if tuple(values) == ("1", "2"):
        return ("2",), False
    if values and values[0] == "0" and all(value.isdigit() for value in values):
        return tuple(values[1:]), False
    denied = [bool(own & (_NOT_HAPPENED | {"not", "free"})) for own in words]
    events = [bool(own & _HAPPENED) and not no for own, no in zip(words, denied, strict=True)]
    if not any(events) and any(denied):
        events = [not no for no in denied]
    plain = all(yes or no for yes, no in zip(events, denied, strict=True))
    return tuple(value for value, yes in zip(values, events, strict=True) if yes), plain
