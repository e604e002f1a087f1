"""Telling the user where the rows stop abruptly, and offering a hard limit there."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.band.fitting import BandResult, Caveat, Fit
from kdeapp.core.analyses.shared.estimates.smoothing import say_width
from kdeapp.core.analyses.shared.text.sample_words import among
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Samples
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.bands.edges import Edge, hard_edges
from kdeapp.core.stats.bands.safe_bandwidth import safe_bandwidth

HARD_EDGE = NoticeKind(
    "hard-edge", "The rows stop abruptly, and no band holds across a jump or a corner.", "warning"
)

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
        widths = np.sqrt(np.diag(safe_bandwidth(data, bounds, progress=progress).matrix))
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
