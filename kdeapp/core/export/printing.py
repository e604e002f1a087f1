"""Tables for print: labels for headings, few digits, and an interval in its estimate's cell."""

import html
import math
from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval, say_p
from kdeapp.core.errors import InputError
from kdeapp.core.export.tables import labels_of, rounded_lines, tab_separated
from kdeapp.core.output.table import PrintTable, TableSpec

PAGE_WIDTH = 84
"""How many digits fit across a printed page, counting two for the gap between columns."""
_MOST_LINES = 2000
_WIDEST_CELL = 30
_RULE = "1px solid #7d8896"

Column = tuple[str, ...]
"""A heading, and the cells under it."""


def printed(table: TableSpec | PrintTable, which: Sequence[int] | None = None) -> PrintTable:
    """Return a table, or some of its lines, as a journal prints it."""
    if isinstance(table, PrintTable):
        return table
    which = range(len(table)) if which is None else which
    if len(which) > _MOST_LINES:
        raise InputError(
            f"A table for print takes up to {_MOST_LINES:,} lines, and this one has "
            f"{len(which):,}. Copy or export its exact numbers instead."
        )
    columns = list(_columns(table, which))
    columns = [column for column in columns if any(column[1:])] or columns
    lines = [tuple(cell or DASH for cell in line) for line in zip(*columns, strict=True)]
    if sum(map(width_of, columns)) > PAGE_WIDTH >= sum(map(width_of, lines)):
        # A few long lines fit the page as columns.
        lines = list(zip(*lines, strict=True))
    return PrintTable(table.title, lines[0], tuple(lines[1:]))


def width_of(column: Column) -> int:
    heading, *cells = column
    return 2 + min(_WIDEST_CELL, max(map(len, ["", *heading.split(), *cells])))


def _columns(table: TableSpec, which: Sequence[int]) -> Iterator[Column]:
    labels = dict(zip(table.columns, labels_of(table), strict=True))
    lines, limits = rounded_lines(table, which, digits=3), _limits(table)
    absorbed = {key for pair in limits.values() for key in pair}
    for place, (key, values) in enumerate(table.columns.items()):
        if key in limits:
            ends = (table.columns[end][list(which)] for end in limits[key])
            triples = zip(values[list(which)], *ends, strict=True)
            heading = f"{labels[key]} (lower to upper limit)"
            yield heading, *(say_interval(*triple) for triple in triples)
        elif key.endswith("p_value") and values.dtype.kind == "f":
            yield labels[key], *map(_p_cell, values[list(which)])
        elif key not in absorbed:
            yield labels[key], *(line[place] for line in lines)


def _p_cell(p_value: float) -> str:
    return "" if math.isnan(p_value) else say_p(p_value).removeprefix("p ").removeprefix("= ")


def _limits(table: TableSpec) -> dict[str, tuple[str, str]]:
    """Return the columns of limits that belong to each estimate.

    `size_lower` belongs to `size`. A bare `lower` belongs to `estimate`, or else to the column
    before it if that lies between the limits: they may also be the ends of a range.
    """
    keys = [key for key, values in table.columns.items() if values.dtype.kind == "f"]
    limits = {key: (f"{key}_lower", f"{key}_upper") for key in keys}
    if {"lower", "upper"} <= set(keys):
        before = keys[max(keys.index("lower") - 1, 0)]
        value, lower, upper = (table.columns[key] for key in (before, "lower", "upper"))
        if "estimate" in keys:
            limits["estimate"] = ("lower", "upper")
        elif before not in ("lower", "probability") and not np.any(
            (value < lower) | (value > upper)
        ):
            limits[before] = ("lower", "upper")
    return {
        key: pair
        for key, pair in limits.items()
        if set(pair) <= set(keys) and not np.isnan(table.columns[pair[0]]).all()
    }


def table_html(table: PrintTable, padding: int = 3) -> str:
    """Return the table with a journal's three rules. Its styles are inline, as Word needs them."""

    def line(cells: Sequence[str], tag: str, rules: str) -> str:
        # The number format stops Excel from running a pasted cell as a formula.
        style = f"padding: {padding}px 8px; mso-number-format: '\\@'; {rules}"
        return "".join(
            f'<{tag} align="{"right" if place else "left"}" style="{style}">'
            f"{html.escape(cell)}</{tag}>"
            for place, cell in enumerate(cells)
        )

    below = f"border-bottom: {_RULE};"
    head = line(table.headings, "th", f"border-top: {_RULE}; {below}")
    body = "".join(
        f"<tr>{line(cells, 'td', below if number == len(table.rows) else '')}</tr>"
        for number, cells in enumerate(table.rows, 1)
    )
    return (
        f'<table cellspacing="0" style="border-collapse: collapse;">'
        f"<thead><tr>{head}</tr></thead>{body}</table>"
    )


def clipboard_forms(table: PrintTable) -> tuple[str, str]:
    """Return the table as HTML, which a word processor pastes as a table, and as plain text."""
    note = f"<p><small>{html.escape(table.footnote)}</small></p>" if table.footnote else ""
    title = f"<p><b>{html.escape(table.title)}</b></p>"
    page = f'<html><head><meta charset="utf-8"></head><body>{title}{table_html(table)}{note}'
    return f"{page}</body></html>", tab_separated([table.headings, *table.rows])
