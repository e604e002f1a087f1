"""The reference interval's summary, tables and view."""

from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.reference_interval import words
from kdeapp.core.analyses.reference_interval.compute import GroupLimits, ReferenceResult
from kdeapp.core.analyses.reference_interval.figures import limits_on_density
from kdeapp.core.analyses.reference_interval.settings import ReferenceDisplay
from kdeapp.core.analyses.shared.estimates.resampling import resampling_references
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.analyses.shared.tables.tabulation import stacked, summarised
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import as_dates
from kdeapp.core.output.presentation import Presentation, View


def present(result: ReferenceResult, display: ReferenceDisplay) -> Presentation:
    samples, params, bandwidths = result.samples, result.params, result.bandwidths
    overall = {**bandwidths.summary(), "share": params.share, "level": params.level}
    limits = [(part.sample, _limit_columns(result, part)) for part in result.parts]
    densities = [
        (part.sample, {**part.places.columns, "density": part.places.in_data_units(part.density)})
        for part in result.parts
    ]
    return Presentation(
        words=(words.headline(result), *words.details(result)),
        key_numbers=(words.key_numbers(result),),
        summary=summarised(samples, partial(_summary, result), overall),
        tables=(
            stacked(samples, "limits", "Reference limits", limits),
            stacked(samples, "estimate", "Density", densities),
        ),
        views=(View("limits", "Reference interval", partial(limits_on_density, result, display)),),
        notices=(*bandwidths.notices, *result.notices, *words.notices(result)),
        methods=" ".join(words.methods(result)),
        references=(words.CLSI, TUTORIAL, *resampling_references(params)),
        bandwidth=bandwidths.in_use,
    )


def _limit_columns(result: ReferenceResult, part: GroupLimits) -> dict[str, Any]:
    limits: Any = np.where(np.isfinite(part.limits), part.limits, np.nan).T
    if result.samples.space.variables[0].date:
        limits = as_dates(limits)
    return {
        "probability": list(result.params.probabilities.values()),
        **dict(zip(("x", "lower", "upper"), limits, strict=True)),
    }


def _summary(result: ReferenceResult, sample: Sample) -> dict[str, Any]:
    part = result.parts[result.samples.groups.index(sample)]
    kind = str if result.samples.space.variables[0].date else float
    values = map(kind, _limit_columns(result, part)["x"])
    by_side = dict(zip(result.params.probabilities, values, strict=True))
    limits = [by_side.get("lower"), by_side.get("upper")]
    return {**result.bandwidths.summary(sample), "limits": limits}
