"""Checking a list of steps, and running it."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from kdeapp.core.data.edits import Edits, apply_edits
from kdeapp.core.data.steps.combining import AddedFile, Append, FileStep, Join
from kdeapp.core.data.steps.computing import Formula, FormulaText
from kdeapp.core.data.steps.dates import DatePart, DayNight
from kdeapp.core.data.steps.formula.parsing import with_names
from kdeapp.core.data.steps.frozen import Keep, LeaveOut
from kdeapp.core.data.steps.gating import Gate
from kdeapp.core.data.steps.history import StepRecord, column_keys
from kdeapp.core.data.steps.recoding import Cut, Recode
from kdeapp.core.data.steps.reshaping import DropRepeats, Stack, Summarise, Unstack
from kdeapp.core.data.steps.step import ColumnNames, Step, StepInput, StepJson, StepResult
from kdeapp.core.data.table import Column, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.declaration import build, settings_of
from kdeapp.core.settings.setting_types import ColumnName

STEPS: dict[str, type[Step]] = {
    step.kind: step
    for step in (
        *(Formula, Cut, Recode, DatePart, DayNight, Stack, Unstack, Summarise, DropRepeats),
        *(Append, Join, Gate, Keep, LeaveOut),
    )
}
MAX_STEPS = 200
FAILED = NoticeKind(
    "step-failed", "A step that changes the rows could not run, and was passed over.", "warning"
)


def parse_step(given: Any) -> Step:
    """Return the checked step. Nothing in it is run."""
    kind = given.get("step") if isinstance(given, Mapping) else None
    if not isinstance(kind, str) or kind not in STEPS:
        named = (
            f"There is no step “{kind[:40]}”" if isinstance(kind, str) else "A step needs a kind"
        )
        raise InputError(f'{named}. Write {{"step": …}} with one of {", ".join(STEPS)}.')
    known = list(settings_of(STEPS[kind]))
    for key in set(given).difference(known, ["step"]):
        close = difflib.get_close_matches(key, known, 1, 0)[0]
        raise InputError(f"The step “{kind}” has no setting “{key[:40]}”. Did you mean “{close}”?")
    step = build(STEPS[kind], given)
    step.check()
    return step


def parse_steps(steps: Any) -> list[Step]:
    if not isinstance(steps, list | tuple) or len(steps) > MAX_STEPS:
        raise InputError(
            f"The steps must be a list of up to {MAX_STEPS}, such as "
            '[{"step": "formula", "name": "change", "formula": "[after] - [before]"}].'
        )
    parsed = []
    for number, given in enumerate(steps, 1):
        try:
            parsed.append(parse_step(given))
        except InputError as error:
            raise InputError(f"Step {number}: {error.text}", settings=error.settings) from None
    return parsed


def added_files(steps: Sequence[StepJson]) -> list[AddedFile]:
    parsed = (step for step in parse_steps(steps) if isinstance(step, FileStep))
    return list({file.key: file for step in parsed for file in step.added_files}.values())


def renamed(step: StepJson, names: Mapping[str, str]) -> StepJson:
    """Return the step reading its columns under their new names."""

    def new(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(new, value))
        return names.get(value, value) if isinstance(value, str) else value

    changed = dict(step)
    for key, declared in settings_of(STEPS[step["step"]]).items():
        if isinstance(declared.kind, ColumnName | ColumnNames) and key in step:
            changed[key] = new(step[key])
        elif isinstance(declared.kind, FormulaText):
            changed[key] = with_names(str(step[key]), names)
    if isinstance(by := step.get("made_by"), Mapping):
        changed["made_by"] = {**by, **{k: new(by.get(k)) for k in ("columns", "group", "weights")}}
    if step["step"] == Join.kind and changed["key"] != step["key"]:
        changed["file_key"] = step.get("file_key") or step["key"]
    return changed


def apply_steps(
    table: Table,
    steps: Sequence[StepJson],
    progress: Progress = SILENT,
    *,
    added: Mapping[str, Table] | None = None,
    edits: Edits | None = None,
    earlier: Sequence[StepRecord] = (),
) -> Table:
    """Return the shaped table. A step that cannot run is passed over, and its record says why.

    `edits` apply to each new column as it is made. `earlier` records spare the steps that have
    the same input as then.
    """
    keys, first = frozenset(column_keys(table)), len(table.history)
    for place, (json, step) in enumerate(zip(steps, parse_steps(steps), strict=True), first):
        progress.report("Shaping the table", place - first, len(steps))
        given = StepInput(table, progress, added or {}, edits or {}, keys, place)
        record = StepRecord(json, step.title, table)
        if not step.enabled:
            table = _passed_over(step, record, f"its step, number {place + 1}, is switched off.")
            continue
        try:
            result = _reused(earlier, json, step, given) or step.apply(given)
            table = _after(step, record, result, given)
        except InputError as error:
            said = f"{say_step(place, step.title)} could not run. {error.text}"
            record = replace(record, error=error, affects_all=step.may_change_rows)
            record = replace(record, notices=(FAILED(said, *error.fixes),))
            reason = f"its step, number {place + 1}, could not run. {error.text}"
            table = _passed_over(step, record, reason, *error.fixes)
        keys |= {column.read_as for column in table.columns}
    return table


def say_step(place: int, title: str) -> str:
    return f"Step {place + 1} ({title})"


def raise_failure(table: Table, places: Iterable[int]) -> None:
    """Raise the error of the first of these steps that failed."""
    for place in places:
        if (record := table.history[place]).error is not None:
            raise InputError(f"{say_step(place, record.title)}: {record.error.text}")


def _reused(
    earlier: Sequence[StepRecord], json: StepJson, step: Step, given: StepInput
) -> StepResult | None:
    if given.place >= len(earlier) or isinstance(step, FileStep):
        return None
    record = earlier[given.place]
    same = record.before.columns == given.table.columns and record.step == json
    return record.result if same else None


def _passed_over(step: Step, record: StepRecord, reason: str, *fixes: Edit) -> Table:
    table = record.before
    gone = dict.fromkeys(set(step.makes) - {c.name for c in table.columns}, (reason, fixes))
    return replace(table, history=(*table.history, record), gone={**table.gone, **gone})


def _after(step: Step, record: StepRecord, result: StepResult, given: StepInput) -> Table:
    table, columns = given.table, tuple(_edited(result, given))
    names = {column.name for column in columns}
    if len(names) < len(columns):
        raise InputError("Two columns would have the same name. Rename one of them.")
    made = {
        old.name: new.name
        for old, new in zip(result.columns, columns, strict=True)
        if old.name in result.made
    }
    methods = result.methods
    for old, new in made.items():
        methods = methods.replace(f"“{old}”", f"“{new}”")
    record = replace(
        record,
        result=result,
        reads=tuple(table.column(name).name for name in step.reads),
        made=tuple(made.values()),
        methods=methods,
        notices=result.notices,
        affects_all=result.changes_rows,
    )
    reason = f"step {given.place + 1} ({step.title}) leaves no such column."
    gone: dict[str, tuple[str, tuple[Edit, ...]]] = {
        column.name: (reason, ()) for column in table.columns if column.name not in names
    }
    gone = {name: why for name, why in {**table.gone, **gone}.items() if name not in names}
    return replace(table, columns=columns, history=(*table.history, record), gone=gone)


def _edited(result: StepResult, given: StepInput) -> Iterator[Column]:
    for column in result.columns:
        if column.name in result.made and (edit := given.edits.get(column.read_as)):
            alone = Table("", (column,))
            column = apply_edits(alone, {column.name: edit}, given.progress).columns[0]
        yield column
