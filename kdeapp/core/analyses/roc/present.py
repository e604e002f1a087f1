"""The ROC curve's summary, tables and list of views."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.roc import diagnostics, figures, words
from kdeapp.core.analyses.roc.compute import Cutoffs, Marker, RocResult
from kdeapp.core.analyses.roc.key_numbers import key_numbers
from kdeapp.core.analyses.roc.settings import RocDisplay
from kdeapp.core.analyses.shared.estimates.groupwise import HOLM, POLANSKY
from kdeapp.core.analyses.shared.estimates.resampling import resampling_references
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.data.space import as_dates
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec

_DELONG = (
    "DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the areas under two "
    "or more correlated receiver operating characteristic curves: a nonparametric approach. "
    "Biometrics 44, 837–845."
)
_OBUCHOWSKI = (
    "Obuchowski, N. A. (1997). Nonparametric analysis of clustered ROC curve data. "
    "Biometrics 53, 567–578."
)
_HEADINGS = {
    "fpr": "1 − specificity",
    "tpr": "sensitivity",
    "cutoff": "cut-off",
    "auc_empirical": "AUC",
    "auc": "smoothed AUC",
    "best_cutoff": "best cut-off",
    "youden": "Youden's index",
}
_RATES = 501


def present(result: RocResult, display: RocDisplay) -> Presentation:
    first = result.markers[0]
    views = (
        View("cutoff", "Densities and cut-off", partial(figures.cutoffs, result, display)),
        View("roc", "ROC curve", partial(figures.curves, result, display)),
    )
    fallbacks = (n for marker in result.markers for n in marker.smoothed.bandwidths.notices)
    in_use = first.smoothed.bandwidths.in_use
    return Presentation(
        words=tuple(words.sentences(result)),
        key_numbers=tuple(key_numbers(result)),
        summary=_summary(result),
        tables=tuple(_tables(result)),
        views=views[::-1] if len(result.markers) > 1 else views,
        notices=(*words.notices(result), *fallbacks, *result.notices),
        methods=" ".join([*words.methods(result), *diagnostics.methods(result)]),
        references=tuple(_references(result)),
        bandwidth=replace(in_use, value=first.smoothed.summary()["bandwidth"]),
    )


def _references(result: RocResult) -> Iterator[str]:
    params = result.params
    yield from (TUTORIAL, _DELONG)
    if params.bandwidth == "auto":
        yield POLANSKY
    if params.subject is not None or params.block not in (None, 1):
        yield _OBUCHOWSKI
    if len(result.differences) > 1:
        yield HOLM
    yield from resampling_references(params)


def _summary(result: RocResult) -> dict[str, Any]:
    """With several markers, the entries at the top are the first one's."""
    sides = result.markers[0].sides
    each = {marker.sides.marker: _marker_summary(result, marker) for marker in result.markers}
    summary = {
        "positive": sides.positive.name,
        "negative": sides.negative.name,
        "level": result.params.level,
        "scope": "simultaneous",
        "marker": sides.marker,
        **each[sides.marker],
    }
    if len(each) > 1:
        summary["markers"] = each
    if len(each) == 2:
        p_value = result.differences[0, 1].p_value
        summary["p_value"] = None if np.isnan(p_value) else p_value
    return summary


def _marker_summary(result: RocResult, marker: Marker) -> dict[str, Any]:
    def value(cutoff: Cutoffs) -> float | str:
        found = _values(marker, cutoff)[0]
        return str(found) if marker.sides.samples.space.variables[0].date else float(found)

    return {
        **marker.smoothed.summary(),
        "direction": "higher" if marker.sides.higher else "lower",
        "auc": marker.smoothed.auc,
        "auc_empirical": marker.area.value,
        "auc_interval": list(marker.area_interval(result.params.level)),
        "best_cutoff": value(marker.best),
        "cutoff": value(marker.chosen),
        "sensitivity": float(marker.chosen.sensitivity[0]),
        "specificity": float(marker.chosen.specificity[0]),
        "groups": {sample.name: {"n": sample.data.n} for sample in marker.sides.samples.groups},
    }


def _values(marker: Marker, cutoffs: Cutoffs) -> Any:
    date = marker.sides.samples.space.variables[0].date
    return as_dates(cutoffs.values) if date else cutoffs.values


def _rates(marker: Marker, cutoffs: Cutoffs) -> dict[str, Any]:
    return {
        "cutoff": _values(marker, cutoffs),
        "sensitivity": cutoffs.sensitivity,
        "specificity": cutoffs.specificity,
        "youden": cutoffs.sensitivity + cutoffs.specificity - 1,
    }


def _tables(result: RocResult) -> Iterator[TableSpec]:
    params, markers = result.params, result.markers
    fpr = np.linspace(0, 1, int(params.grid[0]) if params.grid else _RATES)
    fpr = fpr if params.at is None else np.array(params.at)[:, 0]
    yield _by_marker(result, "areas", "Areas", [_area_line(result, m) for m in markers])
    if result.differences:
        yield _comparisons(result)
    yield _by_marker(
        result, "diagnostics", "Diagnostic accuracy", [_measures(result, m) for m in markers]
    )
    yield _by_marker(result, "curve", "ROC curve", [m.curve(fpr, params.level) for m in markers])
    yield _by_marker(result, "cutoffs", "Cut-offs", [_rates(m, m.cutoffs) for m in markers])


def _measures(result: RocResult, marker: Marker) -> dict[str, Any]:
    found = diagnostics.measures(result, marker)
    estimate, lower, upper = np.array(list(found.values()), float).T
    return {
        "measure": np.array(list(found), object),
        "estimate": estimate,
        "lower": lower,
        "upper": upper,
    }


def _area_line(result: RocResult, marker: Marker) -> dict[str, Any]:
    level = result.params.level
    lower, upper = marker.area_interval(level)
    line = {
        "auc_empirical": [marker.area.value],
        "lower": [lower],
        "upper": [upper],
        "standard_error": [marker.area.error],
        "auc": [marker.smoothed.auc],
        "best_cutoff": _values(marker, marker.best),
        **_rates(marker, marker.chosen),
    }
    intervals = marker.rate_intervals(level) or [(np.nan, np.nan)] * 2
    for name, ends in zip(("sensitivity", "specificity"), intervals, strict=True):
        line |= {f"{name}_lower": [ends[0]], f"{name}_upper": [ends[1]]}
    return line


def _by_marker(
    result: RocResult, name: str, title: str, parts: Sequence[Mapping[str, Any]]
) -> TableSpec:
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    if len(parts) > 1:
        names = np.array([marker.sides.marker for marker in result.markers], object)
        lengths = [len(next(iter(part.values()))) for part in parts]
        columns = {"marker": np.repeat(names, lengths), **columns}
    headings = {key: heading for key, heading in _HEADINGS.items() if key in columns}
    return TableSpec(name=name, title=title, columns=columns, headings=headings)


def _comparisons(result: RocResult) -> TableSpec:
    names = np.array([marker.sides.marker for marker in result.markers], object)
    first, second = np.array(list(result.differences)).T
    differences = list(result.differences.values())
    lower, upper = np.array([d.interval(result.params.level) for d in differences]).T
    columns = {
        "first": names[first],
        "second": names[second],
        "difference": np.array([difference.value for difference in differences]),
        "lower": lower,
        "upper": upper,
        "p_value": np.array([difference.p_value for difference in differences]),
        "adjusted_p_value": words.adjusted_p_values(result),
    }
    return TableSpec(name="pairs", title="Pairs of markers", columns=columns)
