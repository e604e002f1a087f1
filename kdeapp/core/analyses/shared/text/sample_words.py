"""Words about the rows that an analysis used."""

from collections.abc import Sequence

from kdeapp.core.data.checks import listed
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import say_date
from kdeapp.core.data.table import Table
from kdeapp.core.settings.setting_types import Condition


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
    return f" in {', '.join(sample.name for sample in some)}" if some[0].name else ""


def subject_of(samples: Samples) -> str:
    """Return what is being analysed, such as "“mass” by “species”"."""
    columns = list(samples.columns)
    text = listed(columns) if len(columns) <= 6 else f"{len(columns)} columns"
    by_group = any(sample.group is not None for sample in samples.groups)
    return f"{text} by “{samples.group_title}”" if by_group else text


def subject_and_size(samples: Samples) -> str:
    """Return what a caption says is drawn, such as "“mass” by “species” (n = 342)"."""
    return f"{subject_of(samples)} (n = {samples.n:,})"


def _kept(table: Table, condition: Condition) -> str:
    column = table.column(condition.column)
    if condition.values is not None:
        values = " or ".join(f"“{value}”" for value in condition.values)
        if len(condition.values) > 8:
            values = f"one of {len(condition.values)} chosen values"
        return f"“{column.name}” was {values}"

    def say(end: float) -> str:
        return say_date(end, 0 if end % 1 else None) if column.kind == "date" else f"{end:.15g}"

    limits = [
        f"{side} {say(end)}"
        for side, end in (("at least", condition.low), ("at most", condition.high))
        if end is not None
    ]
    return f"“{column.name}” was {' and '.join(limits) or 'not missing'}"


def rows_used(samples: Samples) -> str:
    """Return the first sentences of the methods paragraph."""
    if not samples.groups:
        return ""
    text = f"We analysed {subject_of(samples)} (n = {samples.n:,}"
    if len(samples.columns) > samples.dimension and samples.response is None:
        text += f" values in {len(samples.columns)} columns"
    if samples.grouped and len(samples.all) <= 8:
        text += "; " + ", ".join(f"{sample.name}: {sample.data.n:,}" for sample in samples.all)
    text += ")"
    if samples.weights is not None:
        size = sum(sample.data.effective_n for sample in samples.all if sample.data.n)
        text += f", with “{samples.weights}” as " + (
            f"frequency weights ({size:,.0f} observations in all)"
            if samples.groups[0].data.frequency
            else f"sampling weights (Kish's effective size {size:,.0f})"
        )
    text += "."
    if samples.filtered:
        kept = " and ".join(_kept(samples.table, condition) for condition in samples.filter)
        text += f" A filter excluded {counted(samples.filtered, 'row')}"
        text += f", keeping those where {kept}."
    if samples.dropped:
        cause = "missing values" if samples.weights is None else "missing values or zero weight"
        return f"{text} We dropped {counted(samples.dropped, 'row')} with {cause}."
    return f"{text} No rows were dropped for missing values."
