"""What the steps did to a table, and what of that an analysis must say."""

from collections.abc import Iterable
from dataclasses import dataclass

from kdeapp.core.data.steps.gating import Gate
from kdeapp.core.data.steps.step import StepJson, StepResult, say_names
from kdeapp.core.data.table import Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind

CIRCULAR_GROUPS = NoticeKind(
    "circular-groups", "The groups were found from the very columns that are analysed.", "warning"
)


@dataclass(frozen=True, eq=False)
class StepRecord:
    step: StepJson
    title: str
    before: Table
    result: StepResult | None = None
    """As the step gave it, before edits of its new columns. None if it is off, or failed."""
    error: InputError | None = None
    reads: tuple[str, ...] = ()
    made: tuple[str, ...] = ()
    """By their names after any edits, as in `methods`."""
    methods: str = ""
    notices: tuple[Notice, ...] = ()
    affects_all: bool = False
    """Whether it changed the rows, or failed to."""

    @property
    def keys(self) -> list[str]:
        """What the edits of its new columns are kept under."""
        made = self.result.made if self.result else ()
        return [c.read_as for c in (self.result.columns if self.result else ()) if c.name in made]


@dataclass(frozen=True)
class Preparation:
    methods: str
    notices: tuple[Notice, ...]
    references: tuple[str, ...]


def preparation(table: Table, names: Iterable[str], group: str | None = None) -> Preparation:
    """Return the account of the steps on which these columns depend, and of no others."""
    needed = {table.column(name).name for name in names} if table.history else set()
    own = {notice.text for name in needed for notice in table.column(name).notices}
    direct = set(needed)
    records: list[StepRecord] = []
    notices: list[Notice] = []
    for record in reversed(table.history):
        wanted = not needed.isdisjoint(record.made)
        if not wanted and not record.affects_all:
            continue
        records.insert(0, record)
        notices[:0] = record.notices
        found_from = (record.step.get("made_by") or {}).get("columns", ())
        if record.step["step"] == Gate.kind or record.step.get("gated"):
            found_from = record.reads
        if group in record.made and (shared := [n for n in map(str, found_from) if n in direct]):
            said = (
                f"“{group}” was found from {say_names(shared)}, so its groups must differ there. "
                "Tests and intervals overstate the evidence: compare them in other columns."
            )
            notices.append(CIRCULAR_GROUPS(said))
        needed = needed.difference(record.made).union(record.reads)
        # A code such as -999 spoils whatever is computed from its column.
        for name in record.reads if wanted else ():
            notices += [n for n in record.before.column(name).notices if n.severity == "warning"]
    return Preparation(
        " ".join(record.methods for record in records if record.methods),
        tuple({notice.text: notice for notice in notices if notice.text not in own}.values()),
        tuple(source for r in records if r.result for source in r.result.references),
    )


def same_rows(first: Table, second: Table) -> bool:
    """Whether a row's number means the same in two tables that were shaped from one."""

    def moves(table: Table) -> list[StepJson]:
        return [record.step for record in table.history if record.result and record.affects_all]

    return first.n_rows == second.n_rows and moves(first) == moves(second)


def column_keys(table: Table) -> set[str]:
    """Return the `read_as` of every column that the table has, or had before some step."""
    stages = (*(record.before for record in table.history), table)
    return {column.read_as for stage in stages for column in stage.columns}
