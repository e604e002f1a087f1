"""Each marker's area and cut-off, and their comparisons, as a journal prints them."""

from collections.abc import Iterator

from kdeapp.core.analyses.roc import diagnostics, words
from kdeapp.core.analyses.roc.compute import Marker, RocResult
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval, say_p
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.output.table import PrintTable


def key_numbers(result: RocResult) -> Iterator[PrintTable]:
    sides, interval = result.markers[0].sides, f"{percent(result.params.level)} CI"
    cutoffs = "The cut-off that does best on these rows will do somewhat worse on new ones."
    if result.markers[0].chosen is not result.markers[0].best:
        cutoffs = f"The rates have a {interval}."
        cutoffs = cutoffs if result.resampled else ""
    yield PrintTable(
        f"{sides.positive.name} against {sides.negative.name}",
        ("Marker", "n", f"AUC ({interval})", "Positive if", "Sensitivity", "Specificity"),
        tuple(_line(result, marker) for marker in result.markers),
        f"Sensitivity: the share of {sides.positive.name} that test positive. Specificity: the "
        f"share of {sides.negative.name} that test negative. {cutoffs}".strip(),
    )
    if result.differences:
        yield _comparisons(result, interval)
    yield diagnostics.printed(result)


def _line(result: RocResult, marker: Marker) -> tuple[str, ...]:
    sizes = (round(d.total) if d.frequency else d.n for d in marker.sides.datasets)
    return (
        marker.sides.marker,
        f"{sum(sizes):,}",
        words.say_auc(result, marker),
        words.say_cutoff(marker, marker.chosen),
        *words.say_rates(result, marker),
    )


def _comparisons(result: RocResult, interval: str) -> PrintTable:
    names, lines = [marker.sides.marker for marker in result.markers], []
    pairs = zip(result.differences.items(), words.adjusted_p_values(result), strict=True)
    for ((first, second), difference), p_value in pairs:
        gap = say_interval(difference.value, *difference.interval(result.params.level))
        test = say_p(p_value) if p_value >= 0 else DASH
        lines.append((f"{names[first]} − {names[second]}", gap, test))
    adjusted = ", with p-values adjusted by Holm's method" if len(lines) > 1 else ""
    return PrintTable(
        "Differences between markers",
        ("Markers", f"Difference in AUC ({interval})", "Test"),
        tuple(lines),
        f"DeLong's paired test{adjusted}.",
    )
