"""Reasons why a band may hold less often than it says. Each is a notice, and limits the words."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.analyses.band.edges import SMOOTHED, break_doubts, edge_doubts
from kdeapp.core.analyses.band.fitting import BandResult, Caveat, band_rule
from kdeapp.core.analyses.band.settings import BandParams
from kdeapp.core.analyses.shared.estimates.resampling import dependence_notices, resampling_notices
from kdeapp.core.analyses.shared.estimates.rounding import ripple_notices, uneven_columns
from kdeapp.core.analyses.shared.text.sample_words import among, within
from kdeapp.core.analyses.shared.text.width_words import say_width, say_widths
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.safe_bandwidth import safe_bandwidth
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.bandwidth.ties import rounding_steps, without_heaps
from kdeapp.core.stats.sample import WeightedSample

TOO_WIDE = NoticeKind(
    "bandwidth-too-wide",
    "The bandwidth is too wide for a band to hold the true density.",
    "warning",
)
REFLECTED = NoticeKind(
    "reflection-bias", "Reflection biases a band where the density slopes.", "warning"
)
ROUNDED = NoticeKind("rounded", "The values are rounded too coarsely for the band.", "warning")
HEAPED = NoticeKind(
    "heaped", "Rows heap up on single values, where there is no density.", "warning"
)
SMALL_SAMPLE = NoticeKind(
    "small-sample", "With few rows, a band can overlook narrow peaks.", "note"
)
SKEWED = NoticeKind(
    "skewed", "Positive, skewed values would get a clearer band on the log scale.", "note"
)
ROUGH_METHOD = NoticeKind(
    "rough-method", "The chosen method is known to hold too seldom.", "warning"
)
FAR_ROWS = NoticeKind(
    "far-rows-not-resampled", "The farthest rows are left out of a band.", "warning"
)

_TOLERANCE = 1.25
_TOLERANCE_ONE_WAY = 1.7
"""How much wider than is safe a bandwidth may be: on the whole, and in any one direction."""
_TOLERANCE_UNEVEN = 1.5
"""The same where rounding is uneven, and the band is wider for that. All three are judgements."""
_COARSE = 2.4
"""A rounding step of this many plug-in bandwidths biases a band by about half a standard error."""
_ENOUGH_ROWS = 250
_LOPSIDED = 4
_AUTOMATIC = Edit("Smooth automatically", {"bandwidth": None, "group_bandwidth": None})
_DEBIAS = Edit("Debias instead", {"bias": None, "bandwidth": None})


def doubts_about(
    samples: Samples,
    params: BandParams,
    claims: Sequence[BandResult],
    box: Floats,
    progress: Progress,
) -> Iterator[Caveat]:
    claims = [claim for claim in claims if claim.banded]
    if not claims:
        return
    resampled = any(claim.recipe.resamples for claim in claims)
    for notice in (resampling_notices if resampled else dependence_notices)(samples, params):
        yield Caveat(notice, _BECAUSE[notice.code])
    yield from _far_rows(claims[0])
    if any(claim.recipe.method == "extreme-value-band" for claim in claims):
        yield _extreme_value(claims[0])
    # The rest concern the way from the smoothed density to the true one.
    if claim := next((c for c in claims if c.recipe.target == "density"), None):
        recorded = [*_rounding(samples, claim, progress), *_heaps(samples)]
        # The band allows for a ripple, but its line may still show one.
        recorded = recorded or [*map(Caveat, ripple_notices(samples.space, claim.chosen))]
        found = (
            *_too_wide(params, claim, progress),
            *edge_doubts(samples, claim, box, progress),
            *_reflection(params, claim),
            # Heaps and coarse rounding look like jumps too.
            *(recorded or break_doubts(samples, claim, box, progress)),
            *_small(samples),
            *_skewed(samples, params),
        )
        yield from found if claim is claims[0] else (Caveat(doubt.notice) for doubt in found)


_BECAUSE = {
    "dependent-rows": "the rows depend on their neighbours",
    "repeated-subjects": "the rows seem to be repeated measures",
    "copied-rows": "rows are copies of each other",
    "few-units": "there are few blocks or subjects",
    "few-resamples": "there are few resamples",
}


def _too_wide(params: BandParams, claim: BandResult, progress: Progress) -> Iterator[Caveat]:
    rule, wide = band_rule(claim.recipe.bias, params.order), {}
    for sample, estimator in claim.chosen:
        safe = rule.select(sample.data, estimator.bounds, progress).matrix
        scale = np.outer(estimator.widths, estimator.widths)
        squares = np.linalg.eigvals(np.linalg.solve(safe / scale, estimator.bandwidth / scale))
        ratios = np.sqrt(np.abs(squares))
        if np.exp(np.log(ratios).mean()) > _TOLERANCE or ratios.max() > _TOLERANCE_ONE_WAY:
            wide[sample] = np.sqrt(np.diag(safe))
    if wide:
        first = next(iter(wide))
        notice = TOO_WIDE(
            f"So much smoothing may flatten peaks{among(list(wide))} by more than the band allows. "
            "Automatic smoothing gives "
            f"{say_widths(claim.chosen.samples.space, wide[first])}{within(first)}.",
            _AUTOMATIC,
            SMOOTHED,
        )
        yield Caveat(notice, "the smoothing is too wide")


def _reflection(params: BandParams, claim: BandResult) -> Iterator[Caveat]:
    if claim.estimators[0].bounds is not None and params.boundary == "reflect":
        few_columns = claim.estimators[0].dimension < (2 if params.order else 3)
        offered = few_columns and claim.recipe.bias != "correct"
        fixes = [Edit("Use the boundary kernel", {"boundary": None})] if offered else []
        notice = REFLECTED(
            "Reflection makes the estimate level off at a hard limit. If the true density slopes "
            "there, the band cannot be trusted near the limit.",
            *fixes,
        )
        yield Caveat(notice, "reflection flattens any slope at the limits")


def _rounding(samples: Samples, claim: BandResult, progress: Progress) -> Iterator[Caveat]:
    for fit in claim.fits:
        data, estimator = fit.sample.data, fit.estimator
        steps = rounding_steps(without_heaps(data))
        if not steps.any():
            continue
        wanted = select(data, "plug-in", bounds=estimator.bounds, progress=progress).matrix
        comb, coarse = steps > 1.7 * estimator.widths, steps**2 > _COARSE**2 * np.diag(wanted)
        if uneven := list(uneven_columns(samples.space, fit.sample.data)):
            # Hiding the ripple may take more smoothing than the shape can bear.
            undone = fit.undone or data
            safe = np.diag(safe_bandwidth(undone, estimator.bounds, progress=progress).matrix)
            coarse[uneven] = (estimator.widths**2 > _TOLERANCE_UNEVEN**2 * safe)[uneven]
        if comb.any() or coarse.any():
            axis = int(np.argmax(comb if comb.any() else coarse))
            alone = samples.space.part([axis])
            text = (
                f"“{alone.variables[0].name}” is rounded to steps of about "
                f"{say_width(alone, steps[axis])}{within(fit.sample)}. "
            )
            if comb.any():
                text += "With so little smoothing, the band follows the rounding. Smooth more."
                fix = _AUTOMATIC if claim.recipe.bias != "undersmooth" else _DEBIAS
            else:
                text += (
                    "That blurs the shape by more than the band allows, so it may miss the density "
                    "of the unrounded values. It does hold for the smoothed density."
                )
                fix = SMOOTHED
            yield Caveat(ROUNDED(text, fix), "the values are coarsely rounded")
            return


def _heaps(samples: Samples) -> Iterator[Caveat]:
    heaped = [s for s in samples.groups if without_heaps(s.data) is not s.data]
    if not heaped:
        return
    axis, commonest = _commonest(heaped[0].data)
    alone = samples.space.part([axis])
    value = alone.say(float(alone.to_data(np.array([[commonest]]))[0, 0]))
    notice = HEAPED(
        f"Many rows{among(heaped)} heap up on single values of “{alone.variables[0].name}”, such "
        f"as {value}. A heap has no density, so the band cannot be trusted near one. "
        "Filter those rows out, or band the smoothed density.",
        SMOOTHED,
    )
    yield Caveat(notice, "rows heap up on single values")


def _commonest(data: WeightedSample) -> tuple[int, float]:
    """Return the column and the value in it that hold the most weight."""
    rows, found = data.subsample.rows(), []
    for axis, column in enumerate(rows.points.T):
        values, inverse = np.unique(column, return_inverse=True)
        shares = np.bincount(inverse, rows.weights)
        found.append((shares.max(), axis, float(values[np.argmax(shares)])))
    return max(found)[1:]


def _small(samples: Samples) -> Iterator[Caveat]:
    enough = _ENOUGH_ROWS * samples.dimension
    if small := [sample for sample in samples.groups if sample.data.effective_n < enough]:
        yield Caveat(
            SMALL_SAMPLE(
                f"With fewer than {enough} rows{among(small)}, narrow peaks and hard edges can go "
                "unseen. The band still holds smooth shapes as often as it says, but spiky ones "
                "less often."
            )
        )


def _skewed(samples: Samples, params: BandParams) -> Iterator[Caveat]:
    """One bandwidth must suit the sharp peak, and so leaves a long tail noisy."""
    plain = samples.dimension == 1 and samples.space.plain and not params.order
    if not plain or params.bounds or samples.extent[0, 0] <= 0 or samples.space.variables[0].date:
        return
    low, middle, high = samples.groups[0].data.subsample.quantiles([0.05, 0.5, 0.95])[:, 0]
    if high - middle > _LOPSIDED * (middle - low) > 0 and high > _LOPSIDED * middle:
        yield Caveat(
            SKEWED(
                "The values are positive, with a long upper tail. The little smoothing that the "
                "peak allows leaves that tail noisy; the log scale usually gives a clearer band.",
                Edit("Use the log scale", {"scale": "log", "bandwidth": None, "range": None}),
            )
        )


def _extreme_value(main: BandResult) -> Caveat:
    notice = ROUGH_METHOD(
        "The extreme-value band rests on a limit that is reached very slowly, and it closes up "
        "where rows are few. It misses the tails of most densities, so don't publish it alone.",
        Edit("Use the automatic band", {"method": None}),
    )
    chosen = main.recipe.method == "extreme-value-band"
    return Caveat(notice, "its formula fails where rows are few" if chosen else "")


def _far_rows(claim: BandResult) -> Iterator[Caveat]:
    for fit in claim.fits:
        if fit.left_off:
            notice = FAR_ROWS(
                f"The farthest {100 * fit.left_off:.2g} % of the rows{within(fit.sample)} lie too "
                "far out for a grid that can be resampled, so the band cannot be trusted where "
                "they are. The log scale or a filter may suit these data."
            )
            yield Caveat(notice, "the farthest rows were not resampled")
