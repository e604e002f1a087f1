"""The notice that part of an estimate lies below 0, where no value does."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.shared.estimates.smoothing import Bandwidths
from kdeapp.core.analyses.shared.text.sample_words import percent, within
from kdeapp.core.data.scales import rescaled
from kdeapp.core.data.transforms import IDENTITY, LOG
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.stats.kde.density import mass_below_zero

LEAK = NoticeKind("leak", "No value is negative, but part of the estimate lies below 0.", "note")

_VISIBLE_LEAK = 0.0025
"""The mass below 0 from which a notice is given. A judgement."""


def leak_notices(bandwidths: Bandwidths) -> Iterator[Notice]:
    """Yield a notice for each column that is never negative, where part of an estimate is."""
    samples = bandwidths.samples
    space, bounds = samples.space, bandwidths.estimators[0].bounds
    box = space.box(None, "bounds") if bounds is None else bounds
    for axis, variable in enumerate(space.variables):
        plain = variable.transform == IDENTITY and not variable.date and space.area is None
        if not plain or samples.extent[axis, 0] < 0 or np.isfinite(box[axis, 0]):
            continue
        shares = [mass_below_zero(sample.data, e, axis) for sample, e in bandwidths]
        if max(shares) < _VISIBLE_LEAK:
            continue
        limits = space.pairs(box)
        limits[axis][0] = 0
        fixes = [Edit("Set a hard limit at 0", {"bounds": limits}, everywhere=True)]
        remedy = "set a hard limit at 0"
        if samples.extent[axis, 0] > 0:
            scale = rescaled(space.variables, variable, LOG)
            remedy += " or use the log scale"
            fixes.append(Edit("Use the log scale", {"scale": scale, "bandwidth": None}))
        yield LEAK(
            f"“{variable.name}” is never negative, but {percent(max(shares), 2)} of the estimate"
            f"{within(samples.groups[int(np.argmax(shares))])} lies below 0. If negative values "
            f"are impossible, {remedy}.",
            *fixes,
        )
