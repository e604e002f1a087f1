"""What a band claims. The legend, the result, the table and the methods all take it from here."""

from collections.abc import Iterator

from kdeapp.core.analyses.band.compute import BandResults
from kdeapp.core.analyses.band.fitting import BandResult
from kdeapp.core.analyses.band.settings import METHOD_LABELS, Recipe
from kdeapp.core.analyses.shared.estimates.resampling import (
    resampling_methods,
    resampling_references,
)
from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL
from kdeapp.core.analyses.shared.text.sample_words import percent, subject_of
from kdeapp.core.data.checks import listed
from kdeapp.core.stats.bands.bias import EXCEPTED
from kdeapp.core.stats.bands.safe_bandwidth import SHARE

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
    """Return, for example, "from 40 to 110"."""
    space, box = result.samples.space, result.stated_range
    if space.period and box[0, 1] - box[0, 0] >= space.period:
        return "all round the clock" if space.transforms[0].clock else "all round the circle"
    spans = []
    for axis, (low, high) in enumerate(box):
        precision = None if space.transforms[axis].nonlinear else (high - low) / 50
        spans.append(
            f"from {space.say(low, axis, precision)} to {space.say(high, axis, precision)}"
        )
    if space.dimension == 1:
        return spans[0]
    named = (f"“{v.name}” {span}" for v, span in zip(space.variables, spans, strict=True))
    return "for " + ", and ".join(named)


def statement(result: BandResults, *, ranged: bool = True) -> str:
    """Return the level, scope, target and range of the main band."""
    recipe = result.main.recipe
    kind = "simultaneous band" if recipe.simultaneous else "pointwise intervals"
    level = f"nominal {level_of(result)}" if _reasons(result) else level_of(result)
    text = f"{level} {kind} for the {target_of(result, recipe)}"
    return f"{text}, {range_words(result)}" if ranged else text


def legend(result: BandResults) -> str:
    """Return the band's key. The range of several columns is too long, and goes in `note`."""
    text = statement(result, ranged=result.samples.dimension == 1)
    return f"Each group: {text}" if result.samples.grouped else sentence_case(text)


def sentence_case(text: str) -> str:
    return text[0].upper() + text[1:]


def doubt_sentence(result: BandResults) -> str:
    reasons = ", and ".join(_reasons(result))
    return reasons and f"It may hold less often than {level_of(result)}, because {reasons}."


def note(result: BandResults) -> str:
    """Return the small print that must travel with a picture of the band."""
    if not result.main.banded:
        return ""
    whole = f"{sentence_case(statement(result))}. " if result.samples.dimension > 1 else ""
    return f"{whole}{doubt_sentence(result)}".strip()


def recipe_label(result: BandResults, recipe: Recipe) -> str:
    """Return a compared band's entry in the legend."""
    claim = f"{recipe.scope}, {target_of(result, recipe)}"
    return f"{METHOD_LABELS[recipe.method]}, {_TREATED[recipe.bias]} ({claim})"


def estimate_label(claim: BandResult) -> str:
    bias = claim.recipe.bias
    return (
        "Estimate" if bias in ("ignore", "calibrate") else f"{_TREATED[bias].capitalize()} estimate"
    )


def _reasons(result: BandResults) -> list[str]:
    return list(dict.fromkeys(doubt.because for doubt in result.doubts if doubt.because))


def sentences(result: BandResults) -> Iterator[str]:
    main, samples = result.main, result.samples
    if not main.banded:
        yield f"This is the {estimate_label(main).lower()} for {subject_of(samples)}."
        if not result.params.resamples:
            yield "No band is drawn, because resamples is 0."
    else:
        yield _claim(result)
        yield from _caveats(result)
    yield main.bandwidths.sentence


def _claim(result: BandResults) -> str:
    recipe, samples = result.main.recipe, result.samples
    what = f"{target_of(result, recipe)} of {listed(list(samples.columns))}"
    if samples.grouped:
        what = f"{target_of(result, recipe)} of each group of {subject_of(samples)}"
    holds = f"{what} lies inside {'its' if samples.grouped else 'the'} band"
    if not recipe.simultaneous:
        holds = f"the {holds} at each point taken alone"
    else:
        holds = f"the {holds} everywhere" if result.params.order else f"the whole {holds}"
    holds += f", {range_words(result)}"
    if doubt := doubt_sentence(result):
        return f"The aim is {level_of(result)} confidence that {holds}. {doubt}"
    return f"With {level_of(result)} confidence, {holds}."


def _caveats(result: BandResults) -> Iterator[str]:
    recipe = result.main.recipe
    if not recipe.simultaneous:
        yield (
            "These are pointwise intervals: the whole curve probably leaves them somewhere, and "
            "they cannot be trusted where few rows lie."
        )
    if recipe.bias == "ignore":
        yield "The smoothed density has lower peaks and shallower valleys than the true one."
    if recipe.bias == "calibrate":
        yield (
            f"They may fall short where the bias is largest, such as at peaks: over about "
            f"{percent(EXCEPTED)} of the data."
        )
    if len(result.samples.groups) > 1:
        yield "The confidence is for each group taken alone. To test a difference, use Comparison."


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


def methods_paragraph(result: BandResults) -> str:
    main, params = result.main, result.params
    recipe, text = main.recipe, [main.bandwidths.methods]
    if params.bandwidth == "auto":
        text.append(
            f"The rule for bands narrows a plug-in bandwidth towards {SHARE} times the debiased "
            "estimate's least-squares cross-validation bandwidth, as far as the scores warrant."
        )
    if main.banded:
        how = _METHODS[recipe.method]
        if recipe.resamples:
            how += f" in {resampling_methods(result.samples, params)}"
        article = "a " if recipe.simultaneous else ""
        text.append(f"We report {article}{statement(result)}, {how}.")
        text.append(doubt_sentence(result))
        if recipe.method == "studentized-band":
            if params.block is None and params.subject is None:
                text.append("Each resample gave the rows independent normal multipliers.")
            if not params.order:
                text.append(
                    "The limits are a Poisson count's likelihood-ratio limits at that value."
                )
    text.append(_BIASES[recipe.bias])
    if others := [recipe_label(result, c.recipe) for c in result.claims[1:] if c.banded]:
        text.append(f"For comparison we also drew: {'; '.join(others)}.")
    return " ".join(filter(None, text))


def references(result: BandResults) -> tuple[str, ...]:
    names = [name for claim in result.claims for name in (claim.recipe.method, claim.recipe.bias)]
    cited = [reference for name in names for reference in _REFERENCES.get(name, ())]
    return tuple(dict.fromkeys([TUTORIAL, *cited, *resampling_references(result.params)]))
