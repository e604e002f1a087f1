"""The quartiles and the median's interval, which violins and rainclouds show."""

from typing import NamedTuple

import numpy as np

from kdeapp.core.analyses.density.compute import DensityResult
from kdeapp.core.analyses.density.settings import DensityParams
from kdeapp.core.analyses.shared.estimates.resampling import plan_for, resampling_methods
from kdeapp.core.analyses.shared.settings import Resampling
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import DASH
from kdeapp.core.analyses.shared.text.readings import in_data_units, say_size, say_value
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.sample import Sample
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.distribution.band import EffectiveSize, cdf_bootstrap, quantile_intervals
from kdeapp.core.stats.distribution.empirical import empirical_of
from kdeapp.core.stats.resampling.plan import is_iid


class Quartiles(NamedTuple):
    """In working coordinates. An end of the median's interval that few rows cannot fix is ±inf."""

    q1: float
    median: float
    q3: float
    lower: float
    upper: float


def resampling_of(params: DensityParams) -> Resampling:
    return Resampling(level=params.level, subject=params.subject, block=params.block)


def quartiles_of(result: DensityResult, sample: Sample) -> Quartiles:
    data, plan = sample.data, plan_for(sample, resampling_of(result.params))
    size = EffectiveSize(data.effective_n)
    if not is_iid(data, plan):
        size = cdf_bootstrap(data, plan).effective_size
    ends = quantile_intervals(empirical_of(data), size, np.array([0.5]), result.params.level)
    return Quartiles(*data.quantiles([0.25, 0.5, 0.75])[:, 0], *(float(end[0]) for end in ends))


def quartile_table(result: DensityResult) -> TableSpec:
    samples, space = result.samples, result.samples.space
    parts = [
        (sample, {name: [value] for name, value in zip(Quartiles._fields, values, strict=True)})
        for sample in samples.groups
        for values in [in_data_units(space, *quartiles_of(result, sample))]
    ]
    headings = {"q1": "first quartile", "q3": "third quartile"}
    headings |= {end: f"median, {end} limit" for end in ("lower", "upper")}
    return stacked(samples, "quartiles", "Quartiles", parts, headings=headings)


def printed(result: DensityResult) -> PrintTable:
    samples, space, rows = result.samples, result.samples.space, []
    date = space.variables[0].date
    for sample in samples.all:
        cells = (DASH, DASH)
        if sample in samples.groups:
            q1, median, q3, lower, upper = in_data_units(space, *quartiles_of(result, sample))
            cells = (
                say_value(median, lower, upper, date=date),
                say_value(median, q1, q3, date=date),
            )
        rows.append((sample.name or space.variables[0].title, say_size(sample), *cells))
    by_group = any(sample.group is not None for sample in samples.all)
    median_heading = f"Median ({percent(result.params.level)} CI)"
    return PrintTable(
        "Medians and quartiles",
        (samples.group_title if by_group else "Column", "n", median_heading, "Median (IQR)"),
        tuple(rows),
        "CI: confidence interval. IQR: the quartiles, between which the middle half lies.",
    )


def methods(result: DensityResult) -> str:
    samples, params = result.samples, resampling_of(result.params)
    text = (
        f"Quartiles are interpolated between the ordered values (type 7 in R). The median's "
        f"{percent(params.level)} confidence interval runs between two ordered values, by the "
        "binomial distribution"
    )
    if all(is_iid(sample.data, plan_for(sample, params)) for sample in samples.groups):
        return f"{text}."
    return f"{text} at an effective size from {resampling_methods(samples, params)}."
