"""Words about the rows that an analysis used."""

from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.data.checks import listed, series
from kdeapp.core.data.crossing import crossing_of
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import say_date, say_number
from kdeapp.core.data.table import Table
from kdeapp.core.settings.clauses import clauses
from kdeapp.core.settings.setting_types import Condition, say_hours

_MOST_LISTED = 8


def percent(share: float, digits: int = 4) -> str:
    return f"{100 * share:.{digits}g} %"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def spaced(*sentences: str) -> str:
    """Return sentences as one text. Empty ones are left out."""
    return " ".join(filter(None, sentences))


def band_name(level: float) -> str:
    return f"{percent(level)} simultaneous band"


def within(sample: Sample) -> str:
    """Return " in <group>", or nothing where there are no groups."""
    return f" in {sample.name}" if sample.name else ""


def among(some: Sequence[Sample]) -> str:
    """Return " in <these groups>", or nothing where there are no groups."""
    if len(some) > 4:
        return f" in {len(some)} groups"
    names = [sample.name for sample in some]
    between = "; " if any("," in name for name in names) else ", "
    return f" in {between.join(names)}" if names[0] else ""


def subject_of(samples: Samples) -> str:
    """Return what is being analysed, such as "“mass” by “species”"."""
    columns = list(samples.columns)
    text = listed(columns) if len(columns) <= 6 else f"{len(columns):,} columns"
    if samples.reduction:
        text = f"{counted(samples.dimension, 'principal component')} of {text}"
    by_group = any(sample.group is not None for sample in samples.groups)
    crossed = crossing_of(samples.table)
    groups = [crossed.first, crossed.second] if crossed else [samples.group_title]
    return f"{text} by {listed(groups)}" if by_group else text


def subject_and_size(samples: Samples) -> str:
    """Return what a caption says is drawn, such as "“mass” by “species” (n = 342)"."""
    size = _sizes_by_column(samples) if _separate(samples) else f"n = {samples.n:,}"
    return f"{subject_of(samples)} ({size})"


def _separate(samples: Samples) -> bool:
    """Whether each column is a sample of its own."""
    return len({sample.column for sample in samples.all}) > 1


def _kept(table: Table, condition: Condition) -> str:
    column = table.column(condition.column)
    if condition.values is not None:
        values = " or ".join(f"“{value}”" for value in condition.values)
        if len(condition.values) > 30:
            values = f"one of {len(condition.values)} chosen values"
        return f"“{column.name}” was {values}"

    def say(end: float) -> str:
        if condition.clock:
            return say_hours(end)
        return say_date(end, 0 if end % 1 else None) if column.kind == "date" else f"{end:.15g}"

    if condition.low is not None and condition.high is not None and condition.wraps:
        return f"“{column.name}” was from {say(condition.low)} round to {say(condition.high)}"
    limits = [
        f"{side} {say(end)}"
        for side, end in (("at least", condition.low), ("at most", condition.high))
        if end is not None
    ]
    return f"“{column.name}” was {' and '.join(limits) or 'not missing'}"


def rows_kept(samples: Samples) -> str:
    """Return what the filter asked of a row, such as "“sex” was “female”"."""
    said = [[_kept(samples.table, each) for each in own] for own in clauses(samples.filter)]
    return " and ".join(own[0] if len(own) == 1 else f"({' or '.join(own)})" for own in said)


def rows_used(samples: Samples) -> str:
    """Return the first sentences of the methods paragraph."""
    if not samples.groups:
        return ""
    separate = _separate(samples)
    sizes = f", each column on its own ({_sizes_by_column(samples)})" if separate else ""
    text = f"We analysed {subject_of(samples)}{sizes or _sizes(samples)}"
    if samples.subject is not None:
        values = samples.roles["subject"].values[_rows_of(samples.all)]
        text += f", from {counted(len(np.unique(values)), 'subject')} (“{samples.subject}”)"
    if samples.weights is not None:
        size = sum(sample.data.effective_n for sample in samples.all if sample.data.n)
        text += f", with “{samples.weights}” as " + (
            f"frequency weights ({size:,.0f} observations in all)"
            if samples.groups[0].data.frequency
            else f"sampling weights (Kish's effective size {size:,.0f})"
        )
    text += "."
    if samples.filtered:
        text += f" A filter excluded {counted(samples.filtered, 'row')}"
        text += f", keeping those where {rows_kept(samples)}."
    if area := samples.space.area:
        ground = say_number(area.size * samples.space.size_factor)
        unit = "km²" if samples.space.projection else "square units"
        text += f" The study area ({area.name}) covers {ground} {unit}"
        text += f", and excluded {counted(samples.outside, 'row')}." if samples.outside else "."
    if samples.copies is not None:
        text += (
            " Rows that were copies of each other were counted once, which left out "
            f"{counted(samples.copies, 'row')}."
        )
    cause = "missing values" if samples.weights is None else "missing values or zero weight"
    if separate:
        return f"{text} {_left_out_by_column(samples, cause)}"
    if samples.dropped:
        return f"{text} We dropped {counted(samples.dropped, 'row')} with {cause}."
    return f"{text} No rows were dropped for missing values."


def _rows_of(some: Sequence[Sample]) -> Ints:
    """Return the places in the table of the rows that are in any of these samples."""
    return np.flatnonzero(np.bincount(np.concatenate([sample.rows - 1 for sample in some])))


def _sizes(samples: Samples) -> str:
    text = f" (n = {samples.n:,}{' rows' if samples.subject else ''}"
    if samples.grouped and len(samples.all) <= _MOST_LISTED:
        text += "; " + ", ".join(f"{sample.name}: {sample.data.n:,}" for sample in samples.all)
    return f"{text})"


def _sizes_by_column(samples: Samples) -> str:
    """Columns that share a group column are measurements of the same rows, which count once."""
    every = samples.all
    if every[0].group is None:
        sizes = [sample.data.n for sample in every]
        if min(sizes) == max(sizes):
            return f"n = {sizes[0]:,} each"
        if len(every) > _MOST_LISTED:
            return f"n = {min(sizes):,} to {max(sizes):,} each"
        return "n = " + ", ".join(f"{sample.data.n:,} in {sample.name}" for sample in every)
    text, groups = f"n = {len(_rows_of(every)):,} rows", dict.fromkeys(s.group for s in every)
    if len(groups) > _MOST_LISTED:
        return text
    rows = (len(_rows_of([sample for sample in every if sample.group == g])) for g in groups)
    return f"{text}; " + ", ".join(f"{g}: {n:,}" for g, n in zip(groups, rows, strict=True))


def _left_out_by_column(samples: Samples, cause: str) -> str:
    rows = samples.table.n_rows - samples.filtered - (samples.copies or 0)
    lost = {
        name: rows - sum(sample.data.n for sample in samples.all if sample.column == name)
        for name in samples.columns
    }
    if sum(lost.values()) > samples.dropped:
        cells = counted(samples.dropped, "cell") if samples.dropped else "no cells"
        return f"Each column ended at its last value; above that, we dropped {cells} for {cause}."
    if not samples.dropped:
        return "No rows were dropped for missing values."
    each = [f"{counted(count, 'row')} from “{name}”" for name, count in lost.items() if count]
    return f"For {cause}, we dropped {series(each)}."
