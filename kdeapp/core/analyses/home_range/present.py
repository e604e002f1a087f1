"""Home ranges' summary, methods, files and list of views."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from kdeapp.core.analyses.home_range import figures, words
from kdeapp.core.analyses.home_range.compute import AnimalRange, HomeRangeResult
from kdeapp.core.analyses.home_range.doubts import doubts
from kdeapp.core.analyses.home_range.fixes import ECHO, is_dated, say_fixes
from kdeapp.core.analyses.home_range.settings import HomeRangeDisplay
from kdeapp.core.analyses.home_range.tables import map_features, tables
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.tables.tabulation import summarised
from kdeapp.core.analyses.shared.text.sample_words import counted, percent
from kdeapp.core.data import tracks
from kdeapp.core.data.checks import series
from kdeapp.core.output.presentation import Presentation, View

_REFERENCES = (
    "Fleming, C. H., Calabrese, J. M., Mueller, T., Olson, K. A., Leimgruber, P. and Fagan, W. F. "
    "(2014). From fine-scale foraging to home ranges: a semivariance approach to identifying "
    "movement modes across spatiotemporal scales. The American Naturalist 183, E154–E167.",
    "Fleming, C. H., Fagan, W. F., Mueller, T., Olson, K. A., Leimgruber, P. and Calabrese, J. M. "
    "(2015). Rigorous home range estimation with movement data: a new autocorrelated kernel "
    "density estimator. Ecology 96, 1182–1188.",
    "Fleming, C. H. and Calabrese, J. M. (2017). A new kernel density estimator for accurate "
    "home-range and species-range area estimation. Methods in Ecology and Evolution 8, 571–579.",
)


def present(result: HomeRangeResult, display: HomeRangeDisplay) -> Presentation:
    samples, bandwidths = result.samples, result.estimates.bandwidths
    summaries = {part.sample: _summary(result, part) for part in result.parts}
    features = partial(map_features, result)
    return Presentation(
        words=tuple(words.sentences(result)),
        key_numbers=tuple(words.key_numbers(result)),
        summary=summarised(samples, summaries.__getitem__),
        tables=tuple(tables(result)),
        views=tuple(_views(result, display)),
        notices=tuple(doubts(result)),
        methods=" ".join(_methods(result)),
        references=_REFERENCES,
        attachments=(
            *gis.geojson_attachments(samples, "ranges", "Home ranges", features),
            *gis.geojson_attachments(
                samples, "range-limits", "Their limits", partial(features, limits=True)
            ),
            *gis.grid_attachments(samples, bandwidths.estimators),
        ),
    )


def _summary(result: HomeRangeResult, part: AnimalRange) -> dict[str, Any]:
    fit, unit = part.kde.fit, result.samples.space.size_factor
    return {
        "model": fit.process.name,
        "effective_n": fit.effective_n,
        "crossing_time": next(iter(fit.process.timescales), None),
        "fixes": part.sample.data.n,
        "probabilities": list(result.params.probabilities),
        "sizes": [each.area.size * unit for each in part.ranges],
        "bandwidth": result.estimates.bandwidths.summary(part.sample)["bandwidth"],
    }


def _views(result: HomeRangeResult, display: HomeRangeDisplay) -> Iterator[View]:
    several = len(result.samples.all) > 1
    whole = View("ranges", "Home ranges", partial(figures.ranges, result, display, several))
    each = View("groups", "Each animal", partial(figures.ranges, result, display, False))
    if not several:
        yield whole
    elif len(result.parts) <= figures.MOST_PANELS and figures.far_apart(result):
        yield from (each, whole)
    else:
        yield from (whole, each)
    yield View("variogram", "Variogram", partial(figures.variograms, result))


def _methods(result: HomeRangeResult) -> Iterator[str]:
    samples, params, parts = result.samples, result.params, result.parts
    if any(c.column == tracks.VISIBLE for c in samples.filter) and tracks.is_movebank(
        samples.table
    ):
        yield f"Movebank marks outliers as false in “{tracks.VISIBLE}”."
    text = f"Fixes were ordered by “{samples.roles['time'].name}”"
    if repeated := sum(part.track.repeated for part in parts):
        text += f"; we left out {say_fixes(repeated)} with the time of another"
    if echoes := sum(part.track.echoes for part in parts):
        text += (
            f"; we left out {say_fixes(echoes)} that followed another by less than 1/{ECHO} of "
            "the track's median interval"
        )
    if params.least_interval:
        gap = f"{params.least_interval:.10g}{' minutes' if is_dated(samples) else ''}"
        thinned = say_fixes(sum(part.track.thinned for part in parts))
        text += f"; we left out {thinned} that came less than {gap} after the last one kept"
    if samples.space.projection:
        text += ". Positions were in a local Lambert azimuthal equal-area projection (WGS 84)"
    yield f"{text}."
    models = [part.kde.fit.process.name for part in parts]
    chosen = series([f"{name} for {models.count(name)}" for name in dict.fromkeys(models)])
    yield (
        "For each track we fitted anisotropic independent (IID), Ornstein–Uhlenbeck (OU) and OUF "
        "movement models (Fleming et al. 2014), without location error, chose among them by AICc "
        f"({chosen if len(parts) > 1 else models[0]}), and estimated the chosen one by REML."
    )
    yield (
        f"The {series([percent(share) for share in params.probabilities])} ranges are "
        "autocorrelated kernel density estimates (Fleming et al. 2015) with equal weights, whose "
        "areas were corrected for the smoothing (Fleming and Calabrese 2017)."
    )
    yield (
        f"Their {percent(params.level)} intervals are log-normal. The variance of a log area is "
        "1/N, for the effective sample size N, plus a term of Density Studio's own for the "
        "outline's shape."
    )
    if not result.overlaps:
        return
    text = "Overlap is Bhattacharyya's coefficient of two estimates"
    if any(each.plain and not math.isnan(each.lower) for each in result.overlaps):
        text += (
            ", with its bias and interval from a parametric bootstrap of Density Studio's own "
            f"({counted(params.resamples, 'resample')} from the fitted models, seed "
            f"{params.seed}), which takes the animals as moving independently"
        )
    yield f"{text}."
