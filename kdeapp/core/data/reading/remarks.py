"""Notices about a file's layout: what was skipped, and what may have been misread."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.reading.header import Header
from kdeapp.core.data.reading.result import Skipped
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


def about_skipped(name: str, skipped: Sequence[Skipped], notes: int, gaps: int) -> Iterator[Notice]:
    said = [f"line {s.line:,} (“{s.text[:40]}{'…' * (len(s.text) > 40)}”)" for s in skipped[:6]]
    said += [f"{len(skipped) - 6:,} more"] if len(skipped) > 6 else []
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


def _ends_in_total(column: Column) -> bool:
    above, last = column.values[:-1], column.values[-1]
    first = above[:1000][np.isfinite(above[:1000])]
    if np.count_nonzero(first) < 5 or not np.abs(first).max() < abs(last) < 1e300:
        return False
    with np.errstate(all="ignore"):
        return bool(abs(above.sum(where=np.isfinite(above)) - last) <= 1e-6 * abs(last))
