"""What may make a regression curve or its band wrong."""

from collections.abc import Iterator

import numpy as np

from kdeapp.core.analyses.regression.compute import GroupCurve, RegressionResult
from kdeapp.core.analyses.shared.text.response_words import say_x, smoothing_notices
from kdeapp.core.analyses.shared.text.sample_words import counted, within
from kdeapp.core.notices import Edit, Notice, NoticeKind

CONSTANT_OUTCOME = NoticeKind("constant-outcome", "Every row has the same outcome.", "warning")
FEW_EVENTS = NoticeKind(
    "rare-outcome", "A yes/no outcome has under ten rows of one kind.", "warning"
)
EXACT_LINE = NoticeKind("exact-line", "The rows lie exactly on a straight line.", "note")
JUMP = NoticeKind(
    "curve-jump", "The outcome seems to jump, which no smooth curve follows.", "warning"
)
MISSED_DETAIL = NoticeKind(
    "missed-detail", "The rows follow a pattern that is finer than the curve.", "warning"
)
FAR_OUTCOME = NoticeKind("far-outcome", "A few far outcomes pull the curve.", "warning")
COUNTED_OUTCOME = NoticeKind("counted-outcome", "Says which outcome's chance is drawn.", "note")
SMOOTHED_TARGET = NoticeKind(
    "smoothed-curve", "With the bias ignored, the band is for the smoothed curve.", "note"
)

_ENOUGH_EVENTS = 10


def doubts(result: RegressionResult) -> Iterator[Notice]:
    samples, params, event = result.samples, result.params, result.event
    varying = [c.rows for c in result.curves if not (c.fit.constant or c.fit.exactly_straight)]
    yield from smoothing_notices(samples, params, result.groups, varying)
    yield from result.notices
    for curve in result.curves:
        yield from _about_curve(result, curve)
    if event and params.outcome_event is None and event.other and event.name != "1":
        yield COUNTED_OUTCOME(
            f"“{samples.columns[-1]}” has two values: the curve is the chance of “{event.name}”.",
            Edit(f"Count “{event.other}” instead", {"outcome_event": event.other}),
        )
    if params.bias == "ignore" and result.resampled:
        yield SMOOTHED_TARGET(
            "The band holds a smoothed copy of the true curve, and may miss its peaks and dips.",
            Edit("Remove the bias", {"bias": None}),
        )


def _about_curve(result: RegressionResult, curve: GroupCurve) -> Iterator[Notice]:
    fit, where, name = curve.fit, within(curve.sample), f"“{result.samples.columns[-1]}”"
    if fit.constant:
        rest = "The curve is flat, and says nothing of how it could vary."
        if result.event:
            rest = "The curve is flat, and the band shows what chance could still be hidden."
        yield CONSTANT_OUTCOME(f"{name} is the same in every row{where}. {rest}")
    elif fit.exactly_straight:
        yield EXACT_LINE(
            f"The rows{where} lie exactly on a straight line. The band has no width; one column "
            "may have been worked out from the other."
        )
    elif result.event:
        events = float(fit.bins.weight @ fit.bins.mean)
        if (fewer := round(min(events, fit.bins.weight.sum() - events))) < _ENOUGH_EVENTS:
            yield FEW_EVENTS(
                f"The rarer outcome has only {counted(fewer, 'row')}{where}. The curve's shape "
                "means little: read its band."
            )
    else:
        yield from _far_outcomes(result, curve)
        explained = curve.jump is not None or curve.rows.oversmoothed or result.notices
        if curve.misses_detail and not explained:
            yield MISSED_DETAIL(
                f"The rows{where} follow a finer pattern than the curve does, such as a short "
                "cycle, and the band misses it. Smooth less, or filter to a shorter stretch.",
                settings=["bandwidth", "filter"],
            )
    # To far too much smoothing, any sharp bend looks like a jump.
    if curve.jump is not None and not curve.rows.oversmoothed:
        place = say_x(result.samples.space, curve.jump, curve.rows.bandwidth)
        yield JUMP(
            f"{name} seems to jump near {place}{where}. The curve smooths a jump into a slope with "
            "ripples beside it, and its band does not hold there. Filter the rows to one side at a "
            "time.",
            settings=["filter"],
        )


def _far_outcomes(result: RegressionResult, curve: GroupCurve) -> Iterator[Notice]:
    response = result.samples.response
    assert response is not None
    if (row := curve.sample.data.remember("far outcome", curve.rows.pairs.dominant_row)) is None:
        return
    value = response.say(response.to_data(curve.rows.pairs.y[[row], None])[0, 0])
    fixes = []
    if response.plain and np.min(curve.rows.pairs.y) > 0:
        scale = [result.samples.space.transforms[0].name, "log"]
        fixes.append(Edit("Put the outcome on a log scale", {"scale": scale}))
    yield FAR_OUTCOME(
        f"“{result.samples.columns[-1]}” is {value} in row {curve.sample.rows[row]:,}, very far "
        "from the rest. Such a row pulls the curve towards it; check it, or read the median in a "
        "centile chart.",
        *fixes,
        Edit("Draw centiles", analysis="centiles"),
    )
