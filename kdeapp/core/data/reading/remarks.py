"""Notices about a file's layout: what was skipped, and what may have been misread."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading.header import Header
from kdeapp.core.data.reading.result import Reading, Skipped, TablePlace
from kdeapp.core.data.table import Column
from kdeapp.core.notices import Edit, Notice, NoticeKind

SKIPPED = NoticeKind(
    "skipped-lines", "Titles, notes, totals or blank lines were not read as data.", "note"
)
NO_HEADER = NoticeKind(
    "no-header", "It was not plain whether the first row holds names or data.", "note"
)
UNEVEN = NoticeKind(
    "uneven-rows", "Rows and names differ in length, so cells may be misplaced.", "warning"
)
TOTAL = NoticeKind("total-row", "The last row is the sum of the others. It is kept.", "warning")
SUMMARY_ROWS = NoticeKind(
    "summary-rows", "Rows labelled as totals or means stand among the data.", "warning"
)
TOP_ROWS = NoticeKind(
    "top-rows", "The first rows may be settings or units. They are read as data.", "warning"
)
SEVERAL_TABLES = NoticeKind(
    "several-tables",
    "The file holds several tables, and the one that is read is a guess.",
    "warning",
)
ONE_TABLE = NoticeKind("chosen-table", "One of the file's tables was chosen.", "note")
MOSTLY_SKIPPED = NoticeKind(
    "mostly-skipped", "More lines were skipped than read, so the table is a guess.", "warning"
)
HIDDEN = NoticeKind("hidden-rows", "Rows that the sheet hides were read too.", "warning")
HIDDEN_CHOICE = NoticeKind("hidden-choice", "Hidden rows were treated as you chose.", "note")

_TOP = 8
_MOST_LABELS = 20_000
_SUMMARY = re.compile(
    r"(?:(?P<total>(?:grand |sub-?)?totals?|summe|gesamt)|mean|average|mittelwert|moyenne):?",
    re.IGNORECASE,
)
_POINTING = ("table", "header_row", "units_row", "first_row", "last_row")


def about_tables(
    reading: Reading,
    tables: Sequence[TablePlace],
    number: int | None,
    options: ReadOptions,
    n_skipped: int,
) -> Iterator[Notice]:
    """Warn where the table had to be picked out of much else. `number` is its place, from 1."""
    name, n_rows = reading.table.name, reading.table.n_rows

    def choice(label: str, **changes: int | None) -> Edit:
        undone = {option: None for option in _POINTING if getattr(options, option) is not None}
        return Edit(label, reading=undone | changes)

    if len(tables) > 1 and number and options.last_row is None:
        own = tables[number - 1]
        said = f"{name} holds {len(tables)} tables. Only table {number} is read ({own.label})."
        others = sorted(enumerate(tables, 1), key=lambda pair: pair[1].top - pair[1].bottom)
        fixes = [choice(f"Open table {k} ({t.label})", table=k) for k, t in others if t is not own]
        fixes = fixes[:2]
        if own.names[:1].isalpha() and all(table.names == own.names for table in tables):
            top, bottom = tables[0].top, tables[-1].bottom
            fixes.append(choice("Read them all as one", header_row=top, last_row=bottom))
        if options.table is None:
            yield SEVERAL_TABLES(said, Edit("Keep this table", reading={"table": number}), *fixes)
        else:
            yield ONE_TABLE(said, *fixes)
    elif n_skipped > n_rows and all(getattr(options, option) is None for option in _POINTING):
        yield MOSTLY_SKIPPED(
            f"{n_skipped:,} lines of {name} are skipped, and only {n_rows:,} read. Check in "
            "the import options that these are the data.",
            Edit("These are the data", reading={"table": number}),
            settings=["header_row", "first_row", "last_row"],
        )


def about_hidden(name: str, count: int, total: int, choice: str | None) -> Notice:
    said = f"In {name}, the sheet or its filter hides {count:,} of the {total:,} rows."
    drop = Edit("Leave the hidden rows out", reading={"hidden_rows": "drop"})
    keep = Edit("Use the hidden rows", reading={"hidden_rows": "keep"})
    if choice == "drop":
        return HIDDEN_CHOICE(f"{said} They are left out.", keep)
    if choice == "keep":
        return HIDDEN_CHOICE(f"{said} They are used.", drop)
    return HIDDEN(f"{said} They are used like the others.", drop, keep)


def about_skipped(
    name: str, skipped: Sequence[Skipped], count: int, notes: int, gaps: int
) -> Iterator[Notice]:
    said = [f"line {s.line:,} (“{s.text[:40]}{'…' * (len(s.text) > 40)}”)" for s in skipped[:6]]
    said += [f"{count - 6:,} more"] if count > 6 else []
    said += [f"{gaps:,} blank line{'s' * (gaps > 1)} among the rows"] if gaps else []
    fixes = [Edit("Keep the last lines as data", reading={"footer_rows": 0})] if notes else []
    if said:
        yield SKIPPED(f"Not read as data in {name}: {', '.join(said)}.", *fixes)


def about_header(name: str, header: Header) -> Iterator[Notice]:
    if not header.sure and header.names is None:
        yield NO_HEADER(
            f"{name} seems to have no header, so its first row is read as data.",
            Edit("Use the first row as names", reading={"header_row": header.start + 1}),
        )
    elif not header.sure:
        yield NO_HEADER(
            f"The numbers in the first row of {name} are read as the columns' names.",
            Edit("Read that row as data", reading={"header_row": 0}),
        )


def about_long_rows(name: str, rows: Ints) -> Iterator[Notice]:
    if len(rows):
        listed = ", ".join(f"{row + 1:,}" for row in rows[:6].tolist())
        yield UNEVEN(
            f"{name} has more cells than names in {len(rows):,} of its rows ({listed}"
            f"{', …' * (len(rows) > 6)}). If a cell there holds the separator, the values after it "
            "stand in the wrong columns: check those rows."
        )


def about_short_rows(name: str) -> Notice:
    return UNEVEN(
        f"Some rows of {name} have fewer cells than the others or the header. Spaces cannot mark "
        "an empty cell, so values may stand in the wrong columns. Write NA in the gaps, or save "
        "the file as CSV."
    )


def about_row_names(name: str) -> Notice:
    return UNEVEN(
        f"Each row of {name} has one cell more than the header, so the first is read as the row's "
        "name. If a comma is a decimal mark there, save the file with semicolons between cells."
    )


def about_totals(name: str, columns: Sequence[Column], notes: int) -> Iterator[Notice]:
    """Point to a last row without a label that adds up the rows above it."""
    last = [c for c in columns if c.kind == "number" and np.isfinite(c.values[-1])]
    if last and all(map(_ends_in_total, last)):
        yield TOTAL(
            f"The last row of {name} is the sum of the rows above it, in “{last[0].name}”. It is "
            "kept as data.",
            Edit("Leave the last row out", reading={"footer_rows": notes + 1}),
        )


def about_top_rows(name: str, column: Column, start: int, kept: slice | Ints) -> Iterator[Notice]:
    """Point to words above the first column's values, which the rows below never have.

    The table's rows are the `kept` ones of those from line `start`, which counts from 0.
    """
    strays = column.strays
    if strays is None or not len(strays.rows) or strays.rows[0]:
        return
    top, label = strays.rows < _TOP, strays.labels[strays.codes[0]]
    own = top & ~np.isin(strays.codes, strays.codes[~top])
    if not own[0] or label.startswith(tuple("<>≤≥")):
        return
    count = int(strays.rows[own][-1]) + 1
    if 2 * count < len(column.values):
        line = start + 1 + (kept.start + count if isinstance(kept, slice) else int(kept[count]))
        yield TOP_ROWS(
            f"The data of {name} begin with “{label[:40]}”, unlike the rows below. If the lines "
            f"above line {line:,} are settings or units, their numbers do not belong to the data.",
            Edit(f"Begin at line {line:,}", reading={"first_row": line}),
            Edit("They are data", reading={"first_row": start + 1}),
        )


def about_summaries(name: str, column: Column) -> Iterator[Notice]:
    """Point to totals and means among the rows, by their labels in the first column."""
    for code, label in enumerate(column.labels if len(column.labels) <= _MOST_LABELS else ()):
        if found := _SUMMARY.fullmatch(label):
            rows = np.flatnonzero(column.values == code)
            # "Average" may be a grade, which recurs; "Total" seldom is.
            if len(rows) == 1 or (found["total"] and 0 < 3 * len(rows) <= len(column.values)):
                yield SUMMARY_ROWS(
                    f"In {name}, “{column.name}” says “{label}” in row {rows[0] + 1:,}. If it "
                    "marks a summary of other rows, they count twice: filter it out, or end the "
                    "table above it in the import options.",
                    settings=["filter", "last_row"],
                )
                return


def _ends_in_total(column: Column) -> bool:
    above, last = column.values[:-1], column.values[-1]
    first = above[:1000][np.isfinite(above[:1000])]
    if np.count_nonzero(first) < 5 or not np.abs(first).max() < abs(last) < 1e300:
        return False
    with np.errstate(all="ignore"):
        return bool(abs(above.sum(where=np.isfinite(above)) - last) <= 1e-6 * abs(last))
