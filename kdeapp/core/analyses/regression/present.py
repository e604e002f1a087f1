"""The regression curve's summary, tables, views and methods paragraph."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.regression import figures, words
from kdeapp.core.analyses.regression.compute import (
    CurveComparison,
    GroupCurve,
    RegressionResult,
    as_contrast,
    on_outcome_scale,
)
from kdeapp.core.analyses.regression.doubts import doubts
from kdeapp.core.analyses.regression.settings import RegressionDisplay
from kdeapp.core.analyses.shared.estimates.response import evaluated, typical
from kdeapp.core.analyses.shared.tables.tabulation import stacked, summarised
from kdeapp.core.analyses.shared.text.response_words import (
    RUPPERT,
    bandwidth_in_use,
    bandwidth_methods,
    unit_words,
)
from kdeapp.core.analyses.shared.text.sample_words import band_name, counted
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import TableSpec
from kdeapp.core.stats.regression.curve import new_row_limits
from kdeapp.core.stats.regression.errors import ALLOWANCE
from kdeapp.core.stats.regression.fit import SLOPE_WIDENING
from kdeapp.core.stats.regression.shape import SignedStretch

_CHENG_CHEN = (
    "Cheng, G. and Chen, Y.-C. (2019). Nonparametric inference via bootstrapping the debiased "
    "estimator. Electronic Journal of Statistics 13, 2194–2256."
)
_FAN = (
    "Fan, J., Heckman, N. E. and Wand, M. P. (1995). Local polynomial kernel regression for "
    "generalized linear models and quasi-likelihood functions. Journal of the American "
    "Statistical Association 90, 141–150."
)
_NEWCOMBE = (
    "Newcombe, R. G. (1998). Interval estimation for the difference between independent "
    "proportions: comparison of eleven methods. Statistics in Medicine 17, 873–890."
)


def present(result: RegressionResult, display: RegressionDisplay) -> Presentation:
    samples, params = result.samples, result.params
    views = [View("curve", "Curve", partial(figures.curve_figure, result, display))]
    if result.compared:
        figure = partial(figures.difference_figure, result, result.compared)
        views.append(View("difference", "Difference", figure))
    if result.sloping:
        slope = View("slope", "Slope", partial(figures.slope_figure, result))
        views.insert(0 if params.derivative[0] else len(views), slope)
    return Presentation(
        words=(words.headline(result), *words.details(result)),
        key_numbers=tuple(words.key_numbers(result)),
        summary=summarised(samples, partial(_summary, result), _overall(result)),
        tables=tuple(_tables(result)),
        views=tuple(views),
        notices=tuple(doubts(result)),
        methods=" ".join(_methods(result)),
        references=tuple(_references(result)),
        bandwidth=bandwidth_in_use(samples, params, result.groups),
    )


def _overall(result: RegressionResult) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "bandwidth": typical([group.bandwidth for group in result.groups]),
        "level": result.params.level,
        "outcome_event": result.event.name if result.event else None,
    }
    if comparison := result.compared:
        average = as_contrast(result, comparison.average).tolist() if comparison.average else None
        summary |= {
            "between": [comparison.first.sample.name, comparison.second.sample.name],
            "measure": "ratio" if result.ratios else "difference",
            "p_value_difference": comparison.p_value,
            "average_difference": average and average[0],
            "average_difference_interval": average and average[1:],
        }
    return summary


def _summary(result: RegressionResult, sample: Sample) -> dict[str, Any]:
    curve = result.curves[result.samples.groups.index(sample)]
    return {
        "bandwidth": curve.rows.bandwidth,
        "p_value": curve.bands and curve.bands.p_flat,
        "p_value_linear": curve.bands and curve.bands.p_straight,
    }


def _with_limits(values: Floats) -> dict[str, Floats]:
    blank = np.full(values.shape[1], np.nan)
    return dict(zip(("estimate", "lower", "upper"), [*values, blank, blank], strict=False))


def _curve_columns(result: RegressionResult, curve: GroupCurve, derivative: int) -> dict[str, Any]:
    space, params, support = result.samples.space, result.params, curve.rows.support
    values_at = partial(curve.values, level=params.level, derivative=derivative)
    x, values = evaluated(space, support.continuous if derivative else support, params, values_at)
    if derivative or result.event:
        return {**x, **_with_limits(values)}
    new = evaluated(space, support, params, partial(new_row_limits, curve.fit, share=params.level))
    low, high = on_outcome_scale(result, new[1])
    limits = _with_limits(on_outcome_scale(result, values))
    return {**x, **limits, "new_rows_from": low, "new_rows_to": high}


def _tables(result: RegressionResult) -> Iterator[TableSpec]:
    samples, derivative = result.samples, result.params.derivative[0]
    slopes = [(curve.sample, _curve_columns(result, curve, 1)) for curve in result.sloping]
    if derivative:
        yield stacked(samples, "curve", "Slope", slopes)
    else:
        parts = [(curve.sample, _curve_columns(result, curve, 0)) for curve in result.curves]
        yield stacked(samples, "curve", "Curve", parts)
    if result.compared:
        yield from _difference_tables(result, result.compared)
    if slopes and not derivative:
        yield stacked(samples, "slope", "Slope", slopes)
    if slopes and result.resampled:
        changes = [
            (curve.sample, _stretch_columns(result, curve.stretches, "change", ("rise", "fall")))
            for curve in result.sloping
        ]
        yield stacked(samples, "changes", "Confirmed rises and falls", changes)
        turns = [(curve.sample, _turn_columns(result, curve)) for curve in result.sloping]
        yield stacked(samples, "turning_points", "Peaks and dips", turns)


def _places(result: RegressionResult, x: Sequence[float]) -> Any:
    return result.samples.space.columns(np.array(x, float)[:, None])["x"]


def _stretch_columns(
    result: RegressionResult, stretches: Sequence[SignedStretch], name: str, signs: Sequence[str]
) -> dict[str, Any]:
    return {
        name: np.array([signs[stretch.sign < 0] for stretch in stretches], object),
        "from": _places(result, [stretch.low for stretch in stretches]),
        "to": _places(result, [stretch.high for stretch in stretches]),
    }


def _turn_columns(result: RegressionResult, curve: GroupCurve) -> dict[str, Any]:
    turns = curve.turns
    return {
        "kind": np.array(["peak" if turn.sign > 0 else "dip" for turn in turns], object),
        "x": _places(result, [turn.x for turn in turns]),
        "x_lower": _places(result, [turn.lower for turn in turns]),
        "x_upper": _places(result, [turn.upper for turn in turns]),
        "height": on_outcome_scale(result, np.array([turn.value for turn in turns], float)),
    }


def _difference_tables(
    result: RegressionResult, comparison: CurveComparison
) -> Iterator[TableSpec]:
    space, params = result.samples.space, result.params
    names = [comparison.first.sample.name, comparison.second.sample.name]
    values_at = partial(comparison.values, level=params.level)
    x, values = evaluated(space, comparison.support, params, values_at)
    yield TableSpec(
        name="difference",
        title=f" {'/' if result.ratios else '−'} ".join(names),
        columns={**x, **_with_limits(as_contrast(result, list(values)))},
        headings=space.headings,
    )
    if result.resampled:
        columns = _stretch_columns(result, comparison.stretches, "higher", names)
        yield TableSpec(name="stretches", title="Confirmed differences", columns=columns)


def _methods(result: RegressionResult) -> Iterator[str]:
    samples, params = result.samples, result.params
    degree = "quadratic" if params.bias == "debias" else "linear"
    target = words.outcome_words(result) if result.event else f"the mean of “{samples.columns[-1]}”"
    model = f"local {degree} regression"
    if result.event:
        model = f"lightly penalised local {degree} logistic regression (Fan, Heckman and Wand 1995)"
    yield f"We estimated {target} along “{samples.columns[0]}” by {model}, on binned rows."
    yield bandwidth_methods(samples, params, result.groups)
    if not result.resampled:
        return
    if params.bias == "debias":
        yield "That is the local linear fit less its estimated bias (Cheng and Chen 2019)."
    else:
        yield "The smoothing bias was ignored, so all statements are about the smoothed curve."
    draws = f"{counted(params.resamples, 'resample')} (seed {params.seed})"
    where = " over the range asked for" if params.range else ""
    yield f"The {band_name(params.level)}{where} is our own, from {draws} {_resampling(result)}."
    if result.event:
        yield "Its limits are Jeffreys's binomial limits for the local effective number of rows."
    if samples.space.period:
        tests = "The test against a flat line takes", "the first harmonic"
    else:
        line = "a linear logistic model" if result.event else "a straight line"
        tests = f"The tests against a flat line and {line} each take", "the next polynomial term"
    yield (
        f"{tests[0]} twice the smaller of two p-values: of the curve's largest standardised "
        f"departure, and of {tests[1]}."
    )
    if result.sloping:
        fit = (
            f"a local cubic at {SLOPE_WIDENING} bandwidths"
            if params.bias == "debias"
            else "a local line"
        )
        yield (
            f"Given a trend, rises and falls are where the simultaneous band of the slope of {fit} "
            "(by least squares) excludes 0, and a turning point's interval is where its pointwise "
            "interval includes 0."
        )
    if comparison := result.compared:
        how = ", with the limits combined as by Newcombe (1998)" if result.event else ""
        yield (
            f"The difference between {comparison.first.sample.name} and "
            f"{comparison.second.sample.name} has a simultaneous band of its own{how}; its average "
            "is over the rows of both groups, where both have a curve."
        )


def _resampling(result: RegressionResult) -> str:
    if unit := unit_words(result.params, result.groups):
        return (
            f"with a normal multiplier for each {unit}, cluster-robust standard errors and "
            "Satterthwaite's degrees of freedom"
        )
    if result.event:
        return "of the fit's normal approximation (of binomial counts for the tests and the slope)"
    return (
        "of the standardised residuals, each studentised by its own smoothed variance, with the "
        f"critical value raised by {100 * (ALLOWANCE - 1):.1f} %"
    )


def _references(result: RegressionResult) -> Iterator[str]:
    if result.params.bandwidth == "auto":
        yield RUPPERT
    if result.event:
        yield _FAN
    if result.resampled and result.params.bias == "debias":
        yield _CHENG_CHEN
    if result.resampled and result.event and result.compared:
        yield _NEWCOMBE
