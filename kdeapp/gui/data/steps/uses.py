"""What the current analysis could do with a new step's columns. The likeliest comes first."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses import catalogue
from kdeapp.core.data import suggest
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.steps.columns import known
from kdeapp.core.data.steps.combining import Append, Join
from kdeapp.core.data.steps.frozen import Keep
from kdeapp.core.data.steps.gating import Gate
from kdeapp.core.data.steps.history import StepRecord
from kdeapp.core.data.steps.recoding import Cut
from kdeapp.core.data.steps.reshaping import Stack, Summarise, Unstack
from kdeapp.core.data.table import Column, Table
from kdeapp.core.notices import Edit
from kdeapp.core.request import Request
from kdeapp.gui.state import editing

NOTHING = Edit("Leave the analysis as it is")
SUBJECT = re.compile(
    r"subject|patient|participant|individual|animal|person|(?<![a-z])id$", re.IGNORECASE
)
"""What a column of subjects is likely to be called."""
_MOST_OFFERED, _SURVEYED = 12, 100


def uses_of(table: Table, request: Request | None) -> list[Edit]:
    """Return the choices for the table's last step; none if it made no column of its own."""
    record = table.history[-1]
    if request is not None and catalogue.find(request.analysis).roles is None:
        request = None
    if record.step["step"] == Stack.kind:
        return [*_stacked(table, record, request), NOTHING]
    if record.step["step"] == Unstack.kind:
        return [*_side_by_side(table, record, request), NOTHING]
    if len(record.made) != 1 or record.step["step"] == Summarise.kind:
        return []
    new = table.column(record.made[0])
    if record.step["step"] in (Append.kind, Join.kind):
        # The file was wanted for its own sake, and its column perhaps only later.
        return [NOTHING, *_as_group(table, new, record, request)] if _groups(new) else []
    if record.step["step"] == Gate.kind or record.step.get("gated"):
        return [NOTHING, *_inside_only(new, request), *_as_group(table, new, record, request)]
    if new.kind == "text" or new.value_labels:
        return [*_as_group(table, new, record, request), NOTHING] if _groups(new) else []
    uses = list(_as_variable(new, record, request))
    if record.step.get("part") in ("week", "week-start", "year"):
        uses[:0] = _as_group(table, new, record, request)
    elif new.kind == "date":
        return [NOTHING, *uses]
    return [*uses, NOTHING]


def _inside_only(gate: Column, request: Request | None) -> Iterator[Edit]:
    if request is not None:
        conditions = {**(request.settings.get("filter") or {}), gate.name: [gate.labels[0]]}
        yield Edit("Analyse only the rows inside it", {"filter": conditions})


def _groups(column: Column) -> bool:
    return 0 < len(column.labels or column.value_labels) <= MAX_GROUPS


def _as_group(
    table: Table, new: Column, record: StepRecord, request: Request | None
) -> Iterator[Edit]:
    """A column split by its own bands or clusters shows nothing new, so others come first."""
    own = set(record.reads) if record.step["step"] in (Cut.kind, Gate.kind, Keep.kind) else set()
    circular = request is not None and own.issuperset(request.columns)
    if request is not None and not circular:
        if request.group and not request.settings.get("panels"):
            yield Edit(f"Keep “{request.group}”, and add a panel for each", {"panels": new.name})
        yield _grouping(new, request)
    others = (c for c in table.columns[:_SURVEYED] if c.name not in own and c is not new)
    for other in [column for column in others if suggest.is_measurement(column)][:_MOST_OFFERED]:
        yield Edit(
            f"Start an analysis of “{other.name}” by it",
            analysis=catalogue.USUAL.name,
            variables=(other.name,),
            group=new.name,
        )
    if request is not None and circular:
        yield _grouping(new, request)


def _grouping(new: Column, request: Request) -> Edit:
    instead = f", in place of “{request.group}”" if request.group else ""
    return Edit(f"Group this analysis by it{instead}", group=new.name)


def _as_variable(new: Column, record: StepRecord, request: Request | None) -> Iterator[Edit]:
    # A scale that suited the old column may not suit this one: a change can be negative.
    settings = {"scale": "hours" if record.step.get("part") == "time-of-day" else None}
    edit = Edit("Start an analysis of it", settings, variables=(new.name,))
    if request is not None and (replaced := _in_place(new.name, record, request)):
        yield replace(edit, label=f"Analyse it in place of {replaced[0]}", variables=replaced[1])
    yield replace(edit, analysis=catalogue.USUAL.name)


def _in_place(
    name: str, record: StepRecord, request: Request
) -> tuple[str, tuple[str, ...]] | None:
    """Return what the new column would replace, and the variables then."""
    roles, columns = catalogue.find(request.analysis).roles, request.columns
    assert roles is not None
    if len(columns) == 1:
        return f"“{columns[0]}”", (name,)
    sources = [column for column in columns if column in record.reads]
    if not roles.response and roles.fewest == 1 and len(sources) == len(columns):
        return ("its columns", (name,)) if request.group or not roles.needs_groups else None
    if len(sources) == 1 and not request.settings.get("scale"):
        return f"“{sources[0]}”", tuple(name if c == sources[0] else c for c in columns)
    return None


def _stacked(table: Table, record: StepRecord, request: Request | None) -> Iterator[Edit]:
    *subject, names, values = record.made
    subject = subject or naming_rows(record.before, record.reads)
    if table.column(values).kind == "text":
        return
    edit = Edit(f"Analyse “{values}” by “{names}”", variables=(values,), group=names)
    roles = catalogue.find(request.analysis).roles if request else None
    if request is None or roles is None or roles.fewest > 1 or roles.response:
        edit = replace(edit, analysis=catalogue.USUAL.name)
        request = Request(catalogue.USUAL.name)
    if subject and "subject" in editing.declared(request):
        edit = replace(edit, settings={"subject": subject[0]})
    yield edit


def naming_rows(table: Table, stacked: Sequence[str]) -> list[str]:
    """Return a column that names each row's subject, so that stacked values stay paired."""
    for column in table.columns[:_SURVEYED]:
        start = column.values[:5000]
        if column.name not in stacked and SUBJECT.search(column.name) and known(column).all():
            return [column.name] if len(np.unique(start)) > 1 else []
    return []


def _side_by_side(table: Table, record: StepRecord, request: Request | None) -> Iterator[Edit]:
    if len(record.made) <= MAX_GROUPS and table.column(record.made[0]).kind != "text":
        roles = catalogue.find(request.analysis).roles if request else None
        fits = roles is not None and roles.fewest == 1 and not roles.response
        yield Edit(
            "Analyse the new columns side by side",
            {"layout": "separate" if len(record.made) > 1 else None, "subject": None},
            analysis="" if fits else catalogue.USUAL.name,
            variables=record.made,
        )
