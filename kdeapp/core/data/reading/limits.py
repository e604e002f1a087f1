"""The largest files that are read. Past these, a file is refused before memory runs out."""

from kdeapp.core.errors import InputError

MAX_BYTES = 4 * 10**9
"""Of a file, and of the what a compressed file unpacks to."""
MAX_WORKBOOK_BYTES = 2 * 10**9
"""What a workbook, or a file in a zip archive, unpacks to."""
MAX_MARKUP_BYTES = 200 * 10**6
"""Of a GPX or GeoJSON file, which takes ten times its size in memory."""
MAX_PACKING = 500
"""How many times its own size an archive may unpack to, once past `SMALL` bytes."""
SMALL = 50 * 10**6
MAX_ROWS = 5 * 10**7
MAX_COLUMNS = 10_000
MAX_CELLS = 5 * 10**8
MAX_SHEET_CELLS = 5 * 10**7
"""In the rectangle around a sheet's filled cells, all of which is held in memory."""
MAX_LINE = 4 * 10**6
"""Characters in one row of text."""


def check_bytes(name: str, size: int, limit: int, *, unpacked: bool = False) -> None:
    if size > limit:
        raise InputError(
            f"{name} {'unpacks to' if unpacked else 'holds'} more than the limit of "
            f"{limit / 1e9:g} GB. Split it, or save only the columns that you need."
        )


def check_packing(name: str, unpacked: int, packed: int) -> None:
    check_bytes(name, unpacked, MAX_BYTES, unpacked=True)
    if unpacked > max(SMALL, MAX_PACKING * packed):
        raise InputError(
            f"{name} unpacks to more than {MAX_PACKING} times its own size, which is the limit. "
            "If it does hold a table, unpack it first."
        )


def check_no_entities(name: str, xml: str) -> None:
    if "<!ENTITY" in xml:
        raise InputError(
            f"{name} defines XML entities, which can expand without limit, so it is not read. "
            "Export it again from the program that made it."
        )


def check_shape(name: str, rows: int, columns: int, most_cells: int | None = None) -> None:
    sizes = {
        "columns": (columns, MAX_COLUMNS),
        "rows": (rows, MAX_ROWS),
        "cells": (rows * columns, most_cells or MAX_CELLS),
    }
    for what, (count, limit) in sizes.items():
        if count > limit:
            raise InputError(
                f"{name} has more than the limit of {limit:,} {what}. Split it, or save only the "
                "rows and columns that you need."
            )
