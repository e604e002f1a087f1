"""Telling the user where the rows stop or the density jumps, and offering a remedy."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from kdeapp.core.analyses.band.fitting import BandResult, Caveat, Fit
from kdeapp.core.analyses.shared.text.sample_words import among, within
from kdeapp.core.analyses.shared.text.width_words import say_width
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.scales import rescaled
from kdeapp.core.data.transforms import IDENTITY, LOG
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.edges import Edge, hard_edges, has_oblique_edge, piles_up
from kdeapp.core.stats.bands.jumps import jump_in
from kdeapp.core.stats.bands.safe_bandwidth import safe_bandwidth

HARD_EDGE = NoticeKind(
    "hard-edge", "The rows stop abruptly, and no band holds across a jump or a corner.", "warning"
)
OBLIQUE_EDGE = NoticeKind(
    "oblique-edge", "The rows stop abruptly along a slanting edge, where no band holds.", "warning"
)
JUMP = NoticeKind("jump", "The density jumps inside the data, where no band holds.", "warning")
STEEP_LIMIT = NoticeKind(
    "steep-limit", "Rows pile up against a hard limit faster than the band can follow.", "warning"
)
SMOOTHED = Edit("Band the smoothed density", {"bias": "ignore"})

_REACH = 3
"""In bandwidths: how far from a jump the estimate is biased."""


def edge_doubts(
    samples: Samples, claim: BandResult, box: Floats, progress: Progress
) -> Iterator[Caveat]:
    """Yield a doubt for each end of a column that has an edge within reach of the range."""
    found: dict[tuple[int, int], list[tuple[Fit, Edge]]] = defaultdict(list)
    for fit in claim.fits:
        data, bounds = fit.sample.data, fit.estimator.bounds
        # Any data stop abruptly when seen at a wide enough bandwidth, so the user's is no judge.
        judge = safe_bandwidth(data, bounds, progress=progress, debiased=False)
        widths = np.sqrt(np.diag(judge.matrix))
        for edge in hard_edges(data, widths, bounds):
            reach = _REACH * fit.estimator.widths[edge.axis]
            if box[edge.axis, 0] - reach < edge.value < box[edge.axis, 1] + reach:
                found[edge.axis, edge.end].append((fit, edge))
    because = "the rows stop abruptly at an edge"
    if samples.dimension == 1:
        places = (_say(samples, *pairs[0]) for pairs in found.values())
        because = f"the rows stop abruptly at {' and '.join(places)}"
    for pairs in found.values():
        (fit, edge), on_map = pairs[0], samples.space.projection
        alone = samples.space.part([edge.axis])
        where = among([other.sample for other, _ in pairs])
        what = (
            f"“{alone.variables[0].name}” stops abruptly at {_say(samples, fit, edge)}{where}, as "
            f"if it could not go {('lower', 'higher')[edge.end]}."
        )
        if on_map:
            what = f"The rows{where} stop abruptly at their {_SIDES[edge.axis][edge.end]} edge."
        reach = say_width(alone, _REACH * fit.estimator.widths[edge.axis])
        text = f"{what} The band cannot be trusted within {reach} of there, on either side."
        if on_map:
            yield Caveat(HARD_EDGE(text), because)
        else:
            text += " If that is a hard limit, set it."
            yield Caveat(HARD_EDGE(text, *_limit_fixes(samples, fit, edge)), because)


def break_doubts(
    samples: Samples, claim: BandResult, box: Floats, progress: Progress
) -> Iterator[Caveat]:
    """Yield, for each group, the first break in the density that is no end of a column."""
    for fit in claim.fits:
        progress.check()
        found = chain(
            _pile(samples, fit),
            _oblique(samples, fit, progress),
            _jump(samples, fit, box),
        )
        yield from islice(found, 1)


def _pile(samples: Samples, fit: Fit) -> Iterator[Caveat]:
    if (bounds := fit.estimator.bounds) is None:
        return
    for axis, end in np.argwhere(np.isfinite(bounds)).tolist():
        if piles_up(fit.sample.data.marginal([axis]), fit.estimator.marginal([axis]), end):
            variable, fixes = samples.space.variables[axis], [SMOOTHED]
            if variable.transform == IDENTITY and bounds[axis, end] == 0 < samples.extent[axis, 0]:
                scale = rescaled(samples.space.variables, variable, LOG)
                cleared = dict.fromkeys(("bounds", "boundary", "bandwidth", "range"))
                fixes = [Edit("Use the log scale", {"scale": scale, **cleared})]
            limit = _say(samples, fit, Edge(axis, end, bounds[axis, end]))
            notice = STEEP_LIMIT(
                f"“{variable.name}” piles up against the limit at {limit}{within(fit.sample)}. "
                "The true density may be far above the band there.",
                *fixes,
            )
            yield Caveat(notice, "the rows pile up against a limit")


def _oblique(samples: Samples, fit: Fit, progress: Progress) -> Iterator[Caveat]:
    if samples.dimension == 1:
        return
    safe = safe_bandwidth(fit.sample.data, fit.estimator.bounds, progress=progress)
    if has_oblique_edge(fit.sample.data, safe.matrix):
        example = "at a coast" if samples.space.projection else "when one value cannot pass another"
        notice = OBLIQUE_EDGE(
            f"The rows{within(fit.sample)} stop abruptly along a slanting edge, as {example}. "
            "The band cannot be trusted near that edge.",
            SMOOTHED,
        )
        yield Caveat(notice, "the rows stop abruptly at a slanting edge")


def _jump(samples: Samples, fit: Fit, box: Floats) -> Iterator[Caveat]:
    for axis, variable in enumerate(samples.space.variables):
        own = fit.estimator.marginal([axis])
        place = jump_in((fit.undone or fit.sample.data).marginal([axis]), own.bounds)
        reach = _REACH * own.widths[0]
        if place is not None and box[axis, 0] - reach < place < box[axis, 1] + reach:
            notice = JUMP(
                f"The density of “{variable.name}”{within(fit.sample)} seems to jump near "
                f"{_say(samples, fit, Edge(axis, 0, place))}, as at a threshold or a cut-off. The "
                "band cannot be trusted close to there.",
                SMOOTHED,
            )
            yield Caveat(notice, "the density seems to jump")


_SIDES = (("western", "eastern"), ("southern", "northern"))


def _say(samples: Samples, fit: Fit, edge: Edge) -> str:
    alone = samples.space.part([edge.axis])
    return alone.say_point(np.array([edge.value]), fit.estimator.widths[[edge.axis]])


def _limit_fixes(samples: Samples, fit: Fit, edge: Edge) -> Iterator[Edit]:
    """Offer a limit at the roundest number just beyond the edge, unless other groups pass it."""
    space, width = samples.space, fit.estimator.widths[edge.axis]
    last, outwards = samples.extent[edge.axis, edge.end], 2 * edge.end - 1
    if abs(last - edge.value) > width:
        return
    # A rounded value stands for everything within half a step of it; but 0 is a limit as it is.
    last += outwards * fit.sample.data.resolution[edge.axis] / 2 * (last != 0)
    alone, room = space.part([edge.axis]), min(width, fit.sample.data.spread[edge.axis] / 4) / 2
    near, far = alone.to_data(np.array([[last], [last + outwards * room]]))[:, 0].tolist()
    limit = _roundest(near, far)
    bounds = space.box(None, "bounds") if fit.estimator.bounds is None else fit.estimator.bounds
    limits = space.pairs(bounds)
    limits[edge.axis][edge.end] = limit
    several = space.dimension > (1 if fit.estimator.order else 2)
    reflect = {"boundary": "reflect"} if several or fit.estimator.pilot != 1 else {}
    label = f"Set a hard limit at {alone.say(limit, 0, abs(far - near))}"
    yield Edit(label, {"bounds": limits} | reflect)


def _roundest(near: float, far: float) -> float:
    """Return the number with the fewest digits between two others."""
    low, high = sorted((near, far))
    coarsest = -math.ceil(math.log10(max(abs(low), abs(high)))) - 1
    rounded = (round((low + high) / 2, digits) + 0.0 for digits in range(coarsest, coarsest + 18))
    return next((number for number in rounded if low <= number <= high), near)
