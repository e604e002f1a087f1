"""The regions' notices, methods and list of views."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from kdeapp.core.analyses.level_sets import figures, handles, words
from kdeapp.core.analyses.level_sets.compute import GroupLevelSets, LevelSetsResult
from kdeapp.core.analyses.level_sets.connections import connections
from kdeapp.core.analyses.level_sets.doubts import doubts
from kdeapp.core.analyses.level_sets.settings import LevelSetsDisplay
from kdeapp.core.analyses.level_sets.tables import map_features, tables
from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.estimates.group_estimates import membership_of
from kdeapp.core.analyses.shared.estimates.leak import leak_notices
from kdeapp.core.analyses.shared.estimates.smoothing import as_setting
from kdeapp.core.analyses.shared.presenting import with_estimate
from kdeapp.core.analyses.shared.tables import gis
from kdeapp.core.analyses.shared.text.sample_words import among, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.data.space import say_number
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Attachment, Presentation, View

EMPTY = NoticeKind("empty-region", "A level lies above the highest density.", "note")
UNBOUNDED = NoticeKind("no-outer-set", "A region's outer confidence set has no bound.", "note")
UNCOUNTED = NoticeKind("pieces-not-counted", "Without a grid, pieces need the Gaussian.", "note")
NOT_CENTRAL = NoticeKind(
    "densest-not-central", "A smallest region in one column is not a normal range.", "note"
)

_HYNDMAN = (
    "Hyndman, R. J. (1996). Computing and graphing highest density regions. The American "
    "Statistician 50, 120–126."
)
_MAMMEN = (
    "Mammen, E. and Polonik, W. (2013). Confidence regions for level sets. Journal of "
    "Multivariate Analysis 122, 202–214."
)


def present(result: LevelSetsResult, display: LevelSetsDisplay) -> Presentation:
    samples, params = result.samples, result.params
    every, bootstrapped = tuple(tables(result)), result.resampled and not params.by_share_of_rows

    def summary(part: GroupLevelSets) -> dict[str, Any]:
        sizes = [each.region.size * samples.space.size_factor for each in part.sets]
        return {"probabilities": [each.probability for each in part.sets], "sizes": sizes}

    own = Presentation(
        words=tuple(words.sentences(result)),
        key_numbers=(words.key_numbers(result),),
        tables=every,
        views=tuple(_views(result, display)),
        notices=(
            *leak_notices(result.estimates.bandwidths),
            *result.notices,
            *_notices(result),
            *_not_central(result),
        ),
        methods=" ".join(_methods(result)),
        references=(_HYNDMAN, _MAMMEN) if bootstrapped else (_HYNDMAN,),
        attachments=tuple(_attachments(result)),
        membership=membership_of(every[1]),
    )
    # The bootstrap's sources are cited only if it was used.
    cited = result if bootstrapped else replace(result, params=replace(params, resamples=0))
    return with_estimate(own, cited, [summary(part) for part in result.parts])


def _attachments(result: LevelSetsResult) -> Iterator[Attachment]:
    samples = result.samples
    yield from gis.geojson_attachments(samples, "regions", "Regions", partial(map_features, result))
    if result.resampled:
        bounds = partial(map_features, result, confidence=True)
        yield from gis.geojson_attachments(samples, "confidence-sets", "Confidence sets", bounds)
    yield from gis.grid_attachments(samples, result.estimates.bandwidths.estimators)


def _notices(result: LevelSetsResult) -> Iterator[Notice]:
    unit = result.samples.space.size_factor
    wider = as_setting(1.5**2 * result.estimates.bandwidths.typical)
    smooth_more = Edit("Smooth 1.5 times as much", {"bandwidth": wider})
    for part in result.parts:
        if result.params.levels is not None and any(not each.region.size for each in part.sets):
            yield EMPTY(
                f"The density{within(part.sample)} is at most about "
                f"{say_number(part.masses.levels[0] / unit)}, so a higher level has an empty "
                "region."
            )
    yield from doubts(result, smooth_more)
    open_ended = [
        (part.sample, each.probability)
        for part in result.parts
        for each in part.sets
        if each.inner and not each.outer
    ]
    if open_ended:
        names = ", ".join(dict.fromkeys(percent(probability, 3) for _, probability in open_ended))
        yield UNBOUNDED(
            f"Too few rows{among(list(dict.fromkeys(sample for sample, _ in open_ended)))} lie "
            f"near the edge of a region ({names}) to say how far out it may reach, so it has no "
            "“at most” outline. More smoothing, or a smaller region, would have one.",
            smooth_more,
        )
    if any(part.tree is None and not part.gridded for part in result.parts):
        yield UNCOUNTED(
            "With no grid to draw on, pieces are counted by the passes between peaks, which needs "
            "the Gaussian kernel and no hard limits. Sizes and rows are not affected."
        )


def _not_central(result: LevelSetsResult) -> Iterator[Notice]:
    if result.samples.dimension == 1 and not result.samples.space.period:
        yield NOT_CENTRAL(
            "These regions are where values are commonest. A normal range is different: it leaves "
            "out equal shares at both ends.",
            Edit("Find the normal range", analysis="reference-interval"),
        )


def _methods(result: LevelSetsResult) -> Iterator[str]:
    params, space = result.params, result.samples.space
    chosen = f"hold {series([percent(share) for share in params.probabilities])} of "
    chosen += "new observations" if params.by_share_of_rows else "it"
    if params.levels is not None:
        per = f" per {space.map_unit}" if space.ground else ""
        chosen = f"lie above {series([f'{level:.10g}' for level in params.levels])}{per}"
    yield f"Regions are the estimate's upper level sets (highest-density regions) that {chosen}."
    unit = _unit_left_out(result)
    if params.by_share_of_rows:
        yield (
            "The level for a share p was the 1 − p quantile of the densities at the observations, "
            f"each estimated without {unit}."
        )
    else:
        yield (
            "The share of new observations in each was estimated from the densities at the "
            f"observations, each estimated without {unit}."
        )
    if space.nonlinear:
        yield f"Levels are densities{space.on_scale}, and sizes are in the original units."
    if not all(part.gridded for part in result.parts):
        yield "Their probabilities and volumes were integrated by importance sampling."
    if result.resampled and params.by_share_of_rows:
        yield (
            f"The {percent(params.level)} interval for each size is Density Studio's own. Its "
            "upper limit is the size at the upper Jeffreys limit of the share. Its lower limit is "
            "the size at the share's lower limit with nothing left out, after narrowing the "
            "bandwidth in steps of 0.7 until the region no longer shrank."
        )
    elif result.resampled:
        yield (
            f"Inner and outer {percent(params.level)} confidence sets for each level set of the "
            "smoothed density came, by a method of Density Studio's own, from the largest error of "
            "the estimate's square root near the outline, in "
            f"{resampling.resampling_methods(result.samples, params)}."
        )


def _unit_left_out(result: LevelSetsResult) -> str:
    params = result.params
    if params.subject is not None:
        return f"its whole subject (“{params.subject}”)"
    facts = [resampling.plan_for(s, params).facts(s.data.n) for s in result.samples.groups]
    lengths = sorted({length for fact in facts for length in fact.block_lengths})
    if lengths == [1]:
        return "that observation"
    span = f"{lengths[0]:,} to {lengths[-1]:,}" if len(lengths) > 1 else f"{lengths[0]:,}"
    chosen = ", a length chosen from their autocorrelation" if params.block == "auto" else ""
    return f"its whole block of {span} neighbouring rows{chosen}"


def _views(result: LevelSetsResult, display: LevelSetsDisplay) -> Iterator[View]:
    dimension = result.samples.dimension
    if dimension == 1:
        yield View("regions", "Regions", partial(figures.line, result, False))
        if result.samples.space.period:
            yield View("polar", "Around the circle", partial(figures.line, result, True))
    elif dimension == 2:
        grouped = result.samples.grouped
        separately = len(result.parts) > 2 or figures.far_apart(result)
        whole = View("regions", "Regions", partial(figures.plane_view, result, display, grouped))
        each = View("groups", "Each group", partial(figures.plane_view, result, display, False))
        if not grouped:
            yield whole
        else:
            yield from (each, whole) if separately else (whole, each)
    else:
        if all(part.gridded for part in result.parts):
            yield View("regions", "3-D view", partial(figures.solid, result, display))
        elif all(part.tree is not None for part in result.parts):
            yield View("regions", "How the pieces connect", partial(connections, result))
        yield View("pairs", "Pairs of columns", partial(figures.pairs, result))
    yield View("profile", "Level by probability", partial(handles.profile, result))
