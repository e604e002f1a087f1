"""Checks of a sample's values: what rules out an estimate, and what deserves a notice."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.notices import KINDS, Edit, Notice, NoticeKind
from kdeapp.core.settings.setting_types import Condition, as_rules
from kdeapp.core.stats.sample import WeightedSample

FEW_ROWS = NoticeKind(
    "few-rows", "Ten rows or fewer: an estimate is drawn, but bands mean little.", "warning"
)
TIES = NoticeKind("ties", "More than half of a column's values are equal.", "warning")
ROUND_NUMBERS = NoticeKind(
    "round-numbers", "Round numbers are favoured, which can make false peaks.", "warning"
)
OUTLIERS = NoticeKind("outliers", "A few values lie very far from the rest. They are kept.", "note")

_FAR = 5
"""A value is far if a gap this many times the width of the bulk parts it from the bulk."""


def obstacle(data: WeightedSample, variables: tuple[Variable, ...]) -> str | None:
    """Say why no density can be estimated from these rows, if none can."""
    names = listed([variable.name for variable in variables])
    if data.n == 0:
        return f"No row has a usable value in {names}."
    if data.n == 1:
        return f"Only one row has a usable value in {names}; a density needs at least two."
    for variable, (low, high) in zip(variables, data.extent, strict=True):
        if high - low <= 4 * np.spacing(abs(high)):
            return f"All the values of “{variable.name}” are equal, so they have no shape to show."
        if max(abs(low), abs(high)) > 1e45 or high - low < 1e-45:
            return (
                f"The values of “{variable.name}” pass the limits of 10⁻⁴⁵ to 10⁴⁵. Rescale them."
            )
    if data.n <= data.dimension:
        return f"{names} need more rows than columns, and have only {data.n}."
    if data.dimension > 1 and _dependent(data.subsample) and (axes := _dependent(data)):
        return (
            f"{listed([variables[axis].name for axis in axes])} are collinear: one is a linear "
            "function of the rest, so they have no joint density. Leave one of them out."
        )
    return None


def _dependent(data: WeightedSample) -> list[int]:
    """Return the columns that take part in an exact linear relation."""
    spread = np.where(data.subsample.spread > 0, data.subsample.spread, 1)
    offsets = (data.points - data.middle) / spread
    offsets -= offsets[np.argmin(np.abs(offsets).sum(axis=1))]
    # Shrinking far rows towards a central one keeps any relation, but no outlier can fake one.
    offsets /= np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1)
    values, vectors = np.linalg.eigh(offsets.T @ offsets)
    if values[0] > 1e-11 * values[-1]:
        return []
    return np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4).tolist()


def bulk(data: WeightedSample) -> Floats:
    """Return the working box (d, 2) around the rows, less any few that lie very far out."""

    def make() -> Floats:
        box = data.extent.copy()
        if data.n < 10 or data.period:
            return box
        tail = max(0.02, 1 / (data.n - 1))
        for axis, (low, high) in enumerate(data.subsample.quantiles([tail, 1 - tail]).T):
            gap = _FAR * (high - low)
            if gap > 0 and (box[axis, 0] < low - gap or box[axis, 1] > high + gap):
                column = data.points[:, axis]
                box[axis, 0] = -_last_before_gap(-column[column <= low], gap)
                box[axis, 1] = _last_before_gap(column[column >= high], gap)
        return box

    return data.remember("bulk", make)


def _last_before_gap(tail: Floats, gap: float) -> float:
    tail = np.sort(tail)
    jumps = np.flatnonzero(np.diff(tail) > gap)
    return float(tail[jumps[0] if len(jumps) else -1])


def concerns(
    sample: Sample, space: Space, conditions: Sequence[Condition] = ()
) -> Iterator[Notice]:
    data = sample.data
    where = f" in {sample.name}" if sample.name else ""
    if data.effective_n <= 10:
        count = f"only {data.effective_n:.0f} row{'s' * (round(data.effective_n) != 1)}"
        count = f"weights worth {count}" if data.sampling else count
        yield FEW_ROWS(
            f"With {count}{where}, the estimate is a rough sketch, and bands and other "
            "confidence statements mean little."
        )
    subsample, middle = data.subsample, data.middle
    for axis, variable in enumerate(space.variables):
        share = float(subsample.rows().weights[subsample.points[:, axis] == middle[axis]].sum())
        if share > 0.5 and data.n > 2:
            value = space.say(space.to_data(middle[None])[0, axis], axis)
            yield TIES(
                f"About {100 * share:.0f} % of the values of “{variable.name}”{where} equal "
                f"{value}. A density smears such ties into a peak whose height depends on the "
                "smoothing; consider reporting their share on its own."
            )
        measured = not (space.period or (space.ground and axis < 2) or variable.date)
        if measured and (unit := favoured_unit(space, subsample, axis)):
            yield ROUND_NUMBERS(
                f"Multiples of {space.say(unit, axis)} are much commoner in “{variable.name}”"
                f"{where} than the values beside them, as when people favour round numbers. Peaks "
                "there may come from how the values were recorded, even if a band or test confirms "
                "them. More smoothing hides them."
            )
    box = bulk(data)
    if (box != data.extent).any():
        yield _outliers(sample, space, box, conditions)


def favoured_unit(space: Space, subsample: WeightedSample, axis: int) -> float:
    """Return five rounding steps if their multiples stand out (digit preference); otherwise 0."""
    if not subsample.resolution[axis]:
        return 0.0
    values = space.to_data(subsample.points)[:, axis]
    step = float(f"{subsample.with_points(values).resolution[0]:.4g}")
    if not step or np.abs(values).max() > 1e12 * step:
        return 0.0
    places, inverse = np.unique(np.round(values / step), return_inverse=True)
    counts = np.bincount(inverse, subsample.weights if subsample.frequency else None)
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    tall = counts - beside > 2.5 * np.sqrt(counts + beside)
    favoured = np.count_nonzero(tall & (places % 5 == 0))
    return 5 * step if favoured >= max(3, 0.75 * tall.sum()) else 0.0


def _outliers(sample: Sample, space: Space, box: Floats, conditions: Sequence[Condition]) -> Notice:
    where = f" in {sample.name}" if sample.name else ""
    points = sample.data.points
    beyond = np.maximum(box[:, 0] - points, points - box[:, 1]) / np.diff(box).ravel()
    far = (beyond > 0).any(axis=1)
    row, axis = (int(k) for k in np.unravel_index(np.argmax(beyond), beyond.shape))
    value = space.say(space.to_data(points[[row]])[0, axis], axis)
    count = int(far.sum())
    subject = "One row" if count == 1 else f"{count:,} rows"
    fixes = []
    if not sample.name and space.plain:
        keep = as_rules(conditions)
        for place in np.flatnonzero((box != sample.data.extent).any(axis=1)):
            low, high = box[place].tolist()
            keep[space.variables[place].name] = {"min": low, "max": high}
        fixes.append(Edit("Filter them out", {"filter": keep}))
    return OUTLIERS(
        f"{subject}{where} {'lies' if count == 1 else 'lie'} very far from the rest: "
        f"“{space.variables[axis].name}” is {value} in row {sample.rows[row]:,}. Such rows are "
        "kept in the estimate, but the plot opens on the bulk of the data.",
        *fixes,
    )


def abridged(found: Sequence[tuple[str, Notice]]) -> list[Notice]:
    """Return groups' notices, with only the names of the groups past the third of a kind."""
    notices = []
    for code in dict.fromkeys(notice.code for _, notice in found):
        alike = [pair for pair in found if pair[1].code == code]
        others = list(dict.fromkeys(name for name, _ in alike[3:] if name))
        notices += [notice for _, notice in alike[: 3 if others else None]]
        if others:
            notices.append(KINDS[code](f"The like holds for {listed(others)}."))
    return notices


def listed(names: list[str]) -> str:
    """Return names in quotation marks, joined as in a sentence."""
    return series([f"“{name}”" for name in names])


def series(texts: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))
