"""Settling a gathered column's type, and saying what was in doubt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.cells import dates, numerals
from kdeapp.core.data.cells.notation import (
    Conventions,
    Notation,
    date_notation,
    guess_notation,
    is_value,
    number_notation,
    surveyed,
)
from kdeapp.core.data.cells.raw import RawColumn
from kdeapp.core.data.space import as_dates, say_date
from kdeapp.core.data.table import Column, ColumnKind, Strays
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.setting_types import as_text

CLOCK_TIMES = NoticeKind("clock-times", "Times such as 13:30 were read as hours (13.5).", "note")
DECIMAL_DOUBT = NoticeKind(
    "ambiguous-decimal",
    "A comma or point could be a decimal mark or a thousands separator.",
    "warning",
)
DATE_DOUBT = NoticeKind(
    "ambiguous-date", "The day and the month could be the other way round.", "warning"
)
TIME_DOUBT = NoticeKind(
    "ambiguous-time", "A time such as 13:30 could begin with hours or with minutes.", "warning"
)
SHORT_YEARS = NoticeKind("short-years", "Years of two digits were given a century.", "note")

_LEAST_SHARE = 0.6
"""The share of its filled cells that must be numbers or dates, for a column to be of that type."""


def settle(
    name: str,
    raw: RawColumn,
    conventions: Conventions,
    progress: Progress = SILENT,
    *,
    kind: ColumnKind | None = None,
) -> Column:
    """Return the column as the type that fits it, or as `kind`."""
    notation = raw.notation
    if raw.codes is None and kind == "text":
        return _text(name, replace(raw, codes=np.full(raw.length, -1, np.int32)))
    if raw.codes is None:
        values = np.full(raw.length, np.nan) if raw.values is None else raw.values
        return _column(name, values, None, notation or Notation("number"))
    counts = np.zeros(len(raw.labels) + 1, np.intp)
    np.add.at(counts, raw.codes, 1)
    counts = counts[:-1]  # The code −1 went last.
    if not counts.all():
        return settle(name, _compacted(raw, counts), conventions, progress, kind=kind)
    given = 0 if raw.values is None else int(np.isfinite(raw.values).sum())
    if notation is None:
        notation = _notation(raw.labels, conventions, kind, numbers=given >= counts.sum())
    if notation is None or kind == "text":
        return _text(name, raw)
    if given and raw.notation is None and notation.kind != "number":
        return settle(name, _all_labels(raw), conventions, progress, kind=kind)
    parsed = notation.parse(raw.labels, progress)
    odd = [k for k in np.flatnonzero(np.isnan(parsed)).tolist() if not _void(raw.labels[k])]
    words = [k for k in odd if not numerals.censored(raw.labels[k])]
    good = given + counts[~np.isnan(parsed)].sum() + counts[odd].sum() - counts[words].sum()
    if kind is None and good < _LEAST_SHARE * (good + counts[words].sum()):
        return _text(name, raw)
    values = np.append(parsed, np.nan)[raw.codes]
    if raw.values is not None:
        np.copyto(values, raw.values, where=raw.codes < 0)
    return _column(name, values, strays_of(raw.codes, raw.labels, odd, notation.decimal), notation)


def _void(label: str) -> bool:
    return numerals.is_missing(label) or (numerals.is_bare(label, ".") and np.isinf(float(label)))


def _notation(
    labels: Sequence[str], conventions: Conventions, kind: ColumnKind | None, *, numbers: bool
) -> Notation | None:
    """Return None for a column of text. `numbers` says that most cells are numbers already."""
    if kind == "date":
        return date_notation(labels, conventions)
    if numbers or all(map(numerals.is_missing, labels)):
        # Among plain numbers, a few cells with a unit don't give the column theirs.
        plain = number_notation(labels, conventions)
        return plain if numerals.is_money(plain.unit) else replace(plain, unit="")
    if kind is None and holds_long_codes(labels):
        return None
    notation = guess_notation(labels, conventions)
    if kind is None and notation and len(labels) > 10_000:
        # Spare the parsing of a million labels that are plainly text.
        subsample = surveyed(labels)
        return notation if 4 * sum(map(is_value, subsample)) > len(subsample) else None
    if kind == "number" and (notation is None or notation.kind == "date"):
        return number_notation(labels, conventions)
    return notation


def holds_long_codes(labels: Sequence[str]) -> bool:
    """Whether the cells are identifiers with more digits than a number can keep apart."""
    subsample = surveyed(labels)
    return 2 * sum(len(label) > 15 and label.isdigit() for label in subsample) > len(subsample)


def _compacted(raw: RawColumn, counts: Ints) -> RawColumn:
    kept = strays_of(np.asarray(raw.codes), raw.labels, np.flatnonzero(counts).tolist(), ".")
    if kept is None:
        return replace(raw, codes=None, labels=())
    codes = np.full(raw.length, -1, np.int32)
    codes[kept.rows] = kept.codes
    return replace(raw, codes=codes, labels=kept.labels)


def strays_of(codes: Ints, labels: Sequence[str], kept: list[int], decimal: str) -> Strays | None:
    """Return the cells that hold one of the `kept` labels."""
    if not kept:
        return None
    renumbered = np.full(len(labels) + 1, -1, np.int32)
    renumbered[kept] = np.arange(len(kept))
    codes = renumbered[codes]
    rows = np.flatnonzero(codes >= 0)
    return Strays(rows, codes[rows], tuple(labels[k] for k in kept), decimal)


def _all_labels(raw: RawColumn) -> RawColumn:
    """Return the column with its values written out as labels."""
    if raw.values is None:
        return raw
    codes = np.full(raw.length, -1, np.int32) if raw.codes is None else raw.codes.copy()
    rows = np.flatnonzero(np.isfinite(raw.values))
    values, places = np.unique(raw.values[rows], return_inverse=True)
    dated = raw.notation is not None and raw.notation.kind == "date"
    texts = date_texts(values) if dated else map(as_text, values.tolist())
    known = {label: code for code, label in enumerate(raw.labels)}
    codes[rows] = np.array([known.setdefault(text, len(known)) for text in texts], np.int32)[places]
    return RawColumn(raw.length, None, codes, list(known))


def date_texts(days: Floats) -> list[str]:
    texts = np.datetime_as_string(as_dates(days)).tolist()
    return [t.removesuffix(".000").removesuffix("T00:00:00").replace("T", " ") for t in texts]


def _text(name: str, raw: RawColumn) -> Column:
    raw = _all_labels(raw)
    return Column(name, "text", np.asarray(raw.codes), tuple(raw.labels))


def as_text_column(column: Column) -> Column:
    """Return a number or date column as text, with its stray cells and its value labels."""
    if column.kind == "text":
        return column
    codes = np.full(len(column.values), -1, np.int32)
    if column.strays:
        codes[column.strays.rows] = column.strays.codes
    labels = column.strays.labels if column.strays else ()
    notation = Notation("date") if column.kind == "date" else None
    text = _text(column.name, RawColumn(len(codes), column.values, codes, labels, notation))
    said = {as_text(value): label for value, label in column.value_labels.items()}
    text = relabelled(text, [said.get(label, label) for label in text.labels])
    return replace(column, kind="text", values=text.values, labels=text.labels, strays=None)


def relabelled(column: Column, labels: Sequence[str]) -> Column:
    """Return a text column with a new label for each. Equal ones merge, and "" is missing."""
    known = {"": -1}
    codes = np.array([known.setdefault(label, len(known) - 1) for label in (*labels, "")], np.int32)
    return replace(column, values=codes[column.values], labels=tuple(known)[1:])


def _column(name: str, values: Floats, strays: Strays | None, notation: Notation) -> Column:
    kind: ColumnKind = "date" if notation.kind == "date" else "number"
    notices = tuple(
        _times(name, values, notation) if notation.kind == "time" else _doubts(name, notation)
    )
    return Column(name, kind, values, unit=notation.unit, strays=strays, notices=notices)


def _times(name: str, values: Floats, notation: Notation) -> Iterator[Notice]:
    readings = {"h": ("hours", "hours and minutes"), "min": ("minutes", "minutes and seconds")}
    fixes = [
        Edit(f"Read them as {words}", reading={"clock_parts": first})
        for unit, (first, words) in readings.items()
        if unit != notation.unit and notation.switchable
    ]
    words = (
        readings[notation.unit][1] if notation.unit else "hours and minutes, or minutes and seconds"
    )
    if notation.doubt:
        yield TIME_DOUBT(
            f"“{name}” mixes times of two and of three parts. Those such as {notation.doubt} are "
            f"read as {words}, which is a guess.",
            *fixes,
        )
    said = f"“{name}” holds times, read as {words}: 13:30 is 13.5."
    if notation.unit == "h" and not np.any((values < 0) | (values > 24)):
        said += " If they are times of day, let the scale wrap around midnight."
        fixes = [Edit("Wrap around midnight", {"scale": "hours"}), *fixes]
    yield CLOCK_TIMES(said, *fixes)


def _doubts(name: str, notation: Notation) -> Iterator[Notice]:
    if notation.short_year:
        yield SHORT_YEARS(
            f"“{name}” has years of two digits, as in “{notation.short_year}”. They are read as "
            f"{dates.FIRST_SHORT_YEAR} to {dates.FIRST_SHORT_YEAR + 99}."
        )
    if not notation.doubt:
        return
    if parts := dates.moment(notation.doubt):
        first = bool(notation.day_first)
        taken, other = (say_date(parts.days(order)) for order in (first, not first))
        yield DATE_DOUBT(
            f"In “{name}”, {notation.doubt} is read as {taken}, with the "
            f"{'day' if first else 'month'} first. It could also be {other}.",
            Edit(f"Read the {'month' if first else 'day'} first", reading={"day_first": not first}),
        )
    else:
        mark = "," if notation.decimal == "." else "."
        taken, other = (
            as_text(numerals.number(notation.doubt, m)) for m in (notation.decimal, mark)
        )
        yield DECIMAL_DOUBT(
            f"In “{name}”, {notation.doubt} is read as {taken}. It could also mean {other}.",
            Edit(f"Read it as {other}", reading={"decimal": mark}),
        )
