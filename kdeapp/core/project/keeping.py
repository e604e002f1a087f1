"""Keeping a result's clusters or regions as a column, and making that column again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kdeapp.core.analyses import catalogue
from kdeapp.core.arrays import Ints
from kdeapp.core.data.steps.frozen import MOST_KEPT_VALUES, Keep, keep_values, stamp
from kdeapp.core.data.steps.history import StepRecord, preparation
from kdeapp.core.data.steps.pipeline import parse_step
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.engine import Engine, Outcome
from kdeapp.core.errors import InputError
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.table import TableSpec
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import SILENT, Progress


def kept_noun(outcome: Outcome) -> str:
    """Return what the result's rows belong to, such as "cluster"; nothing if it has no such."""
    members = outcome.presentation.membership
    if members is None or not len(members.rows) or _rows_table(outcome) is None:
        return ""
    kind = members.features[0].kind
    return "cluster" if kind == "peak" else kind


def _rows_table(outcome: Outcome) -> TableSpec | None:
    return next((table for table in outcome.presentation.tables if table.name == "rows"), None)


def _region_names(outcome: Outcome, features: Sequence[FeatureId]) -> dict[FeatureId, str]:
    """Name nested regions by their shares. A row belongs to the smallest that holds it."""
    rows = _rows_table(outcome)
    if rows is None or rows.features is None or "region" not in rows.columns:
        return {}
    shares = {f: rows.columns["region"][rows.features.among([f]).argmax()] for f in features}
    names = {}
    for feature, share in shares.items():
        inner = [s for other, s in shares.items() if other.group == feature.group and s < share]
        start = f"{100 * max(inner):.4g} to " if inner else ""
        names[feature] = "outside" if np.isnan(share) else f"{start}{100 * share:.4g} % region"
    return names


def keep_result(outcome: Outcome, name: str) -> StepJson:
    """Return the step that keeps each row's cluster, region or cell as a column."""
    shown, samples, request = outcome.presentation, outcome.samples, outcome.request
    members, noun = shown.membership, kept_noun(outcome)
    if members is None or not noun:
        raise InputError("This result puts no rows in clusters or regions.")
    if np.bincount(members.rows).max() > 1:
        raise InputError(
            f"Each row has a {noun} for each column here, and a kept column holds only one. "
            "Analyse one column at a time."
        )
    features = sorted(members.features.distinct(), key=lambda f: (f.group, not f.number, f.number))
    if len(features) > MOST_KEPT_VALUES:
        raise InputError(f"Up to {MOST_KEPT_VALUES:,} {noun}s can be kept. Use more smoothing.")
    groups = {sample.index: f"{sample.name}: " if sample.name else "" for sample in samples.all}

    regions = _region_names(outcome, features) if noun == "region" else {}

    def label(feature: FeatureId) -> str:
        own = f"{noun} {feature.number}" if feature.number else f"no {noun}"
        return groups.get(feature.group, "") + regions.get(feature, own)

    values: dict[str, Ints] = {}
    for one in features:
        rows = members.rows[members.features.among([one])]
        values[label(one)] = np.append(values.get(label(one), rows[:0]), rows)
    title = catalogue.find(request.analysis).title
    # The steps before this one are described in their own right.
    earlier = preparation(samples.table, outcome.columns_used).methods
    methods = shown.methods.removeprefix(earlier).strip()
    origin = f"each row's {noun} in an earlier analysis ({title}). Its methods were: “{methods}”"
    made_by = {
        "analysis": request.analysis,
        "settings": dict(request.settings),
        "references": list(shown.references),
        "columns": list(request.columns),
        "group": request.group,
        "weights": request.weights,
    }
    return keep_values(samples.table, name, values, origin, outcome.columns_used, made_by=made_by)


def made_again(record: StepRecord, engine: Engine, progress: Progress = SILENT) -> StepJson:
    """Return a kept result's step anew, from its analysis of the table as that now is.

    Rows that were selected by hand keep their numbers.
    """
    step = parse_step(record.step)
    if not isinstance(step, Keep) or step.made_by is None:
        return {**record.step, **stamp(record.before, step.reads)}
    by = step.made_by
    request = Request(by["analysis"], tuple(map(str, by["columns"])), settings=by["settings"])
    request = replace(request, group=by.get("group"), weights=by.get("weights"))
    return keep_result(engine.run(record.before, request, progress), step.name)
