"""Each marker's curves, areas and cut-offs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.roc.settings import RocParams
from kdeapp.core.analyses.roc.sides import Sides, sides_of
from kdeapp.core.analyses.roc.smoothing import Smoothed, smoothed
from kdeapp.core.analyses.shared.drawing.axes import shown
from kdeapp.core.analyses.shared.estimates.groupwise import joint_plans
from kdeapp.core.analyses.shared.estimates.resampling import resampling_notices
from kdeapp.core.analyses.shared.tables.tabulation import working_places
from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.roc.accuracy import AccuracyBootstrap, accuracy_bootstrap
from kdeapp.core.stats.roc.area import AucEstimate, gap_for_rate, next_value, rates_at, youden_gap
from kdeapp.core.stats.roc.band import RocBootstrap, roc_bootstrap, vertices
from kdeapp.core.stats.roc.markers import areas_of
from kdeapp.core.stats.roc.smooth import smooth_roc

_MOST_CUTOFFS = 1000
"""From each group. More distinct values than this are thinned in the table and the plot."""


@dataclass(frozen=True, eq=False)
class Cutoffs:
    """Cut-offs in the data's units, and how the rows themselves fare at each."""

    values: Floats
    sensitivity: Floats
    specificity: Floats


@dataclass(frozen=True, eq=False)
class Marker:
    sides: Sides
    smoothed: Smoothed
    area: AucEstimate
    cutoffs: Cutoffs
    """Midway between neighbouring values."""
    best: Cutoffs
    chosen: Cutoffs
    """The one that the user set, or else the best."""
    bootstrap: RocBootstrap | None = None
    accuracy: AccuracyBootstrap | None = None

    @property
    def empirical(self) -> tuple[Floats, Floats]:
        """The vertices of the empirical curve, from (0, 0) to (1, 1)."""
        order = slice(None, None, -1 if self.sides.higher else 1)
        fpr, tpr = 1 - self.cutoffs.specificity[order], self.cutoffs.sensitivity[order]
        return np.concatenate([[0], fpr, [1]]), np.concatenate([[0], tpr, [1]])

    def curve(self, fpr: Floats, level: float) -> dict[str, Floats]:
        """Return the smoothed curve, a band that holds both curves, and the empirical curve."""
        negative, positive = self.smoothed.functions
        tpr = smooth_roc(negative, positive, fpr, self.sides.higher)
        lower = upper = np.full(len(fpr), np.nan)
        if self.bootstrap is not None:
            lower, upper = self.bootstrap.band(fpr, level, self.sides.higher)
            lower, upper = np.minimum(lower, tpr), np.maximum(upper, tpr)
        empirical = np.interp(fpr + 1e-14, *self.empirical)
        return {"fpr": fpr, "tpr": tpr, "lower": lower, "upper": upper, "empirical": empirical}

    def rate_intervals(self, level: float) -> list[tuple[float, float]] | None:
        """Return intervals for the sensitivity and the specificity at the chosen cut-off."""
        if self.bootstrap is None:
            return None
        sensitivity, specificity = self.chosen.sensitivity[0], self.chosen.specificity[0]
        return self.bootstrap.rate_intervals(sensitivity, specificity, level, self.sides.higher)

    def area_interval(self, level: float) -> tuple[float, float]:
        lower, upper = self.area.interval(level)
        return max(lower, 0.0), min(upper, 1.0)


@dataclass(frozen=True, eq=False)
class RocResult:
    samples: Samples
    params: RocParams
    markers: tuple[Marker, ...]
    differences: dict[tuple[int, int], AucEstimate]
    notices: tuple[Notice, ...] = ()

    @property
    def resampled(self) -> bool:
        return self.markers[0].bootstrap is not None


def compute(samples: Samples, params: RocParams, progress: Progress) -> Iterator[RocResult]:
    all_sides = sides_of(samples, params)
    asked = _asked_cutoffs(samples, params, len(all_sides))
    plans = [joint_plans(samples, sides.samples.groups, params) for sides in all_sides]
    curves = [smoothed(sides, params, progress) for sides in all_sides]
    rows = None
    if all_sides[0].positive.group is not None:
        rows = [[s.kept for s in sides.samples.groups if s.kept is not None] for sides in all_sides]
    pairs = [(sides.negative.data, sides.positive.data) for sides in all_sides]
    areas = areas_of(pairs, plans, rows, [not sides.higher for sides in all_sides], progress)
    markers = []
    for sides, curve, area, cutoff in zip(all_sides, curves, areas.each, asked, strict=True):
        progress.check()
        gap = np.array(youden_gap(*sides.datasets))
        best = _between(sides, gap[:1], gap[1:])
        chosen = best if cutoff is None else _cutoffs_at(sides, np.array([cutoff]))
        if cutoff is None and params.require != "none":
            chosen = _required(sides, params)
        markers.append(Marker(sides, curve, area, _all_cutoffs(sides, gap[0]), best, chosen))
    result = RocResult(samples, params, tuple(markers), areas.differences)
    yield result
    if params.resamples:
        markers = [_resampled(marker, samples, params, progress) for marker in markers]
    # DeLong's interval assumes independent rows too, even where nothing is resampled.
    wary = replace(params, resamples=params.resamples or RocParams.resamples)
    notices = (n for sides in all_sides for n in resampling_notices(sides.samples, wary))
    yield replace(result, markers=tuple(markers), notices=tuple(notices))


def _resampled(marker: Marker, samples: Samples, params: RocParams, progress: Progress) -> Marker:
    sides, width = marker.sides, 1 - params.partial_from
    plans = joint_plans(samples, sides.ordered, params)
    return replace(
        marker,
        bootstrap=roc_bootstrap(*sides.datasets, plans, progress),
        accuracy=accuracy_bootstrap(*sides.datasets, plans, sides.higher, width, progress),
    )


def _required(sides: Sides, params: RocParams) -> Cutoffs:
    of_low = (params.require == "specificity") == sides.higher
    below, above = gap_for_rate(*sides.datasets, params.required, of_low)
    if not np.isfinite(above - below):
        raise InputError(
            f"No cut-off of “{sides.marker}” gives that {params.require}, short of putting every "
            "row on one side. Require less.",
            Edit("Use the best balance", {"require": None}),
        )
    return _between(sides, np.array([below]), np.array([above]))


def _asked_cutoffs(samples: Samples, params: RocParams, count: int) -> list[float | None]:
    if params.cutoff is None:
        return [None] * count
    if len(params.cutoff) != count:
        raise InputError(
            f"There {'is' if count == 1 else 'are'} {counted(count, 'marker')} but "
            f"{counted(len(params.cutoff), 'cut-off')}. Give one for each marker.",
            Edit("Use the best cut-offs", {"cutoff": None}),
        )
    working_places(samples.space, np.array(params.cutoff)[:, None], "cutoff")
    return list(params.cutoff)


def _cutoffs_at(sides: Sides, values: Floats, working: Floats | None = None) -> Cutoffs:
    if working is None:
        working = sides.samples.space.to_working(values[:, None])[:, 0]
    return Cutoffs(
        values, *rates_at(sides.negative.data, sides.positive.data, working, sides.higher)
    )


def _between(sides: Sides, below: Floats, above: Floats) -> Cutoffs:
    """Return cut-offs midway, in the data's units, between neighbouring working values."""
    space = sides.samples.space
    middles = (shown(space, below) + shown(space, above)) / 2
    middles = np.array([float(f"{middle:.15g}") for middle in middles.tolist()])
    return _cutoffs_at(sides, middles, above if sides.higher else below)


def _all_cutoffs(sides: Sides, best: float) -> Cutoffs:
    values = np.union1d(vertices(*sides.datasets, _MOST_CUTOFFS)[0][:-1], best)
    return _between(sides, values, next_value(*sides.datasets, values))
