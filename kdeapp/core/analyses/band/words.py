"""What a band claims. The legend, the result, the table and the methods all take it from here."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.settings import METHOD_LABELS, Recipe
from kdeapp.core.analyses.shared.drawing.finishing import natural_limits
from kdeapp.core.analyses.shared.estimates.resampling import (
    resampling_methods,
    resampling_references,
)
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.analyses.shared.tables.tabulation import MARGIN
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.sample_words import percent
from kdeapp.core.data.checks import listed
from kdeapp.core.stats.bands.bias import EXCEPTED
from kdeapp.core.stats.bands.safe_bandwidth import SHARE, WIDENING

ESTIMATE = "Estimate"
_DERIVATIVES = ("slope", "curvature", "third derivative", "fourth derivative")
_TREATED = {
    "debias": "debiased",
    "ignore": "bias ignored",
    "undersmooth": "undersmoothed",
    "correct": "bias-corrected",
    "calibrate": "calibrated",
}


def level_of(result: BandResults) -> str:
    return percent(result.params.level, 10)


def derivative_name(result: BandResults) -> str:
    orders = result.params.derivative
    return _DERIVATIVES[orders[0] - 1] if len(orders) == 1 else f"derivative {list(orders)}"


def target_of(result: BandResults, recipe: Recipe) -> str:
    """Return, for example, "true density" or "slope of the smoothed density"."""
    density = "true density" if recipe.target == "density" else recipe.target
    return f"{derivative_name(result)} of the {density}" if result.params.order else density


def range_words(result: BandResults) -> str:
    """Return, for example, "at values from 0 to 99". The default range stops where values must."""
    space, box = result.samples.space, result.stated_range
    if space.period and box[0, 1] - box[0, 0] >= space.period:
        return "all round the clock" if space.transforms[0].clock else "all round the circle"
    if result.params.range is None:
        box = np.clip(box, *natural_limits(result.samples).T[:, :, None])
    spans = []
    for axis, (low, high) in enumerate(box):
        precision = None if space.transforms[axis].nonlinear else (high - low) / 50
        spans.append(
            f"from {space.say(low, axis, precision)} to {space.say(high, axis, precision)}"
        )
    if space.dimension == 1:
        return f"at values {spans[0]}"
    named = (f"“{v.name}” {span}" for v, span in zip(space.variables, spans, strict=True))
    return "for " + ", and ".join(named)


def statement(result: BandResults) -> str:
    """Return the level, scope, target and range of the main band, in the field's terms."""
    recipe = result.main.recipe
    kind = "simultaneous confidence band" if recipe.simultaneous else "pointwise intervals"
    return f"{level_of(result)} {kind} for the {target_of(result, recipe)}, {range_words(result)}"


def legend(result: BandResults) -> str:
    """Return the band's key, in plain words."""
    recipe = result.main.recipe
    text = f"{level_of(result)} confidence "
    text += "band for the whole curve" if recipe.simultaneous else "interval at each point"
    if recipe.target != "density":
        text += ", as smoothed"
    return f"{text} (may fall short)" if _reasons(result) else text


def sentence_case(text: str) -> str:
    return text[0].upper() + text[1:]


def doubt_sentence(result: BandResults) -> str:
    reasons = ", and ".join(_reasons(result))
    return reasons and f"The band may hold less often than {level_of(result)}, because {reasons}."


def note(result: BandResults) -> str:
    """Return the small print that must travel with a picture of the band."""
    if not result.main.banded:
        return ""
    doubt = doubt_sentence(result)
    return (
        f"{sentence_case(statement(result))}. {doubt}".strip()
        if result.samples.dimension > 1
        else doubt
    )


def recipe_label(result: BandResults, recipe: Recipe) -> str:
    """Return a compared band's entry in the legend."""
    claim = f"{recipe.scope}, {target_of(result, recipe)}"
    return f"{METHOD_LABELS[recipe.method]}, {_TREATED[recipe.bias]} ({claim})"


def _reasons(result: BandResults) -> list[str]:
    return list(dict.fromkeys(doubt.because for doubt in result.doubts if doubt.because))


def sentences(result: BandResults) -> Iterator[str]:
    main, samples = result.main, result.samples
    names = (f" of {listed(list(samples.columns))}", "")
    headlines = [_headline(result, name) for name in names]
    yield first_short_enough(*headlines)
    if main.banded:
        yield f"The band is drawn and checked {range_words(result)}."
        if len(_reasons(result)) > 1:
            yield doubt_sentence(result)
        yield from _caveats(result)
    yield main.bandwidths.sentence


def _headline(result: BandResults, of_columns: str) -> str:
    recipe, level = result.main.recipe, level_of(result)
    what, several = target_of(result, recipe) + of_columns, len(result.samples.groups) > 1
    if not result.main.banded:
        why = "its band is still to come" if result.params.resamples else "no band was asked for"
        return f"This is the estimated density{of_columns}; {why}."
    if reasons := _reasons(result):
        aim = f"the {what}" if of_columns else "the curve"
        return f"The band may hold {aim} less often than {level} of the time, because {reasons[0]}."
    band = "each group's band" if several else "the band"
    where = "everywhere" if recipe.simultaneous else "at each point taken alone"
    claim = f"With {level} confidence, the {what} lies inside {band} {where}"
    if result.params.order or not recipe.simultaneous:
        return f"{claim}."
    below, above = map(max, zip(*(top.margins for top in result.tops), strict=True))
    if not below < 1:
        return f"{claim}, but that leaves its shape very uncertain."
    lower, higher = say_share(max(below, 0)), say_share(max(above, 0))
    return f"{claim}; its top may be {lower} lower or {higher} higher."


def _caveats(result: BandResults) -> Iterator[str]:
    recipe = result.main.recipe
    if recipe.simultaneous:
        yield "Any smooth curve that fits inside the band is compatible with the data."
    else:
        yield (
            "Each interval is for one point: the whole curve probably leaves them somewhere, and "
            "they cannot be trusted where few rows lie."
        )
    if result.main.fits[0].calmed:
        yield "Smoothing lowers the line's peaks. The band allows for that, and sits higher there."
    if recipe.target == "density":
        yield "No band can allow for a spike or a step that is too slight for these rows to show."
    if recipe.bias == "ignore":
        yield "The smoothed density has lower peaks and shallower valleys than the true one."
    if recipe.bias == "calibrate":
        yield (
            f"They may fall short where the bias is largest, such as at peaks: over about "
            f"{percent(EXCEPTED)} of the data."
        )
    if len(result.samples.groups) > 1:
        yield (
            "The confidence is for each group taken alone. Bands can overlap although groups "
            "differ: to test a difference, use Comparison."
        )


_METHODS = {
    "studentized-band": "from the quantile of the largest studentized deviation",
    "bootstrap-band": "of constant width, from the quantile of the largest absolute deviation",
    "extreme-value-band": "from the extreme-value limit of Bickel and Rosenblatt (1973)",
    "plug-in-interval": "from the normal approximation with a plug-in variance",
    "bootstrap-se-interval": "from the normal approximation with the standard deviation",
    "bootstrap-interval": "from the quantile of the absolute deviation",
}
_BIASES = {
    "debias": "The estimate was debiased with its Laplacian at the same bandwidth, and the limits "
    "include the variance of that correction (Calonico et al. 2018; Cheng and Chen 2019).",
    "ignore": "Smoothing bias was ignored, so the target is the estimate's expectation.",
    "undersmooth": "To make the bias negligible, the chosen bandwidth was multiplied by "
    "n^(1/(d+4) − 1/(d+2)) for d columns.",
    "correct": "The estimate was corrected with its Laplacian at n^(1/(d+4) − 1/(d+8)) times the "
    "bandwidth, for d columns, and the limits include the variance of that correction.",
    "calibrate": "The nominal level was calibrated for bias on all but "
    f"{percent(EXCEPTED)} of the estimate's mass (Hall and Horowitz 2013).",
}
_CHERNOZHUKOV = (
    "Chernozhukov, V., Chetverikov, D. and Kato, K. (2014). Anti-concentration and honest, "
    "adaptive confidence bands. The Annals of Statistics 42, 1787–1818."
)
_REFERENCES = {
    "studentized-band": (_CHERNOZHUKOV,),
    "bootstrap-band": (_CHERNOZHUKOV,),
    "extreme-value-band": (
        "Bickel, P. J. and Rosenblatt, M. (1973). On some global measures of the deviations of "
        "density function estimates. The Annals of Statistics 1, 1071–1095.",
    ),
    "debias": (
        "Calonico, S., Cattaneo, M. D. and Farrell, M. H. (2018). On the effect of bias "
        "estimation on coverage accuracy in nonparametric inference. Journal of the American "
        "Statistical Association 113, 767–779.",
        "Cheng, G. and Chen, Y.-C. (2019). Nonparametric inference via bootstrapping the debiased "
        "estimator. Electronic Journal of Statistics 13, 2194–2256.",
    ),
    "calibrate": (
        "Hall, P. and Horowitz, J. (2013). A simple bootstrap method for constructing "
        "nonparametric confidence bands for functions. The Annals of Statistics 41, 1892–1921.",
    ),
}


def _rule(result: BandResults) -> str:
    dimension, start = result.samples.dimension, "a plug-in bandwidth"
    if result.main.estimators[0].debias:
        start = f"{WIDENING[dimension]} times {start}"
    return (
        f"The rule for bands, which is our own, starts from {start}, and narrows it towards "
        f"{SHARE[dimension]} times the debiased estimate's least-squares cross-validation "
        "bandwidth, as far as the scores warrant."
    )


def methods_paragraph(result: BandResults) -> str:
    main, params = result.main, result.params
    recipe, text = main.recipe, [main.chosen.methods]
    if params.bandwidth == "auto":
        text.append(_rule(result))
    if main.banded:
        how = _METHODS[recipe.method]
        if recipe.resamples:
            how += f" in {resampling_methods(result.samples, params)}"
        article = "a " if recipe.simultaneous else ""
        text.append(f"We report {article}{statement(result)}, {how}.")
        if params.range is None and not result.samples.space.period:
            text.append(f"It was computed over the data's range and {MARGIN:g} bandwidths more.")
        text.append(doubt_sentence(result))
        if recipe.method == "studentized-band":
            if params.block is None and params.subject is None:
                text.append("Each resample gave the rows independent normal multipliers.")
            if not params.order:
                text.append(
                    "The limits, a construction of our own, treat the estimate at each point as a "
                    "scaled Poisson count, and are its likelihood-ratio limits at that quantile."
                )
            if (band := main.fits[0].band) and band.tapered:
                text.append(
                    "Within one bandwidth of a hard limit the lower limit was tapered to 0, to "
                    "allow for a density that rises steeply from there."
                )
    if any(fit.undone for fit in main.fits):
        text.append(
            "The values appeared to be rounded twice, so the band was widened to take in that of "
            "the values spread at random over their original rounding intervals."
        )
    text.append(_BIASES[recipe.bias])
    if main.fits[0].calmed:
        text.append("The line shows the estimate before that correction, kept within the band.")
    if recipe.bias == "undersmooth":
        text.append(main.bandwidths.sentence)
    if others := [recipe_label(result, c.recipe) for c in result.claims[1:] if c.banded]:
        text.append(f"For comparison we also drew: {'; '.join(others)}.")
    return " ".join(filter(None, text))


def references(result: BandResults) -> tuple[str, ...]:
    names = [name for claim in result.claims for name in (claim.recipe.method, claim.recipe.bias)]
    cited = [reference for name in names for reference in _REFERENCES.get(name, ())]
    return tuple(dict.fromkeys([TUTORIAL, *cited, *resampling_references(result.params)]))
