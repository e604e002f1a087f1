"""From the smoothing settings to an estimator for each group, which can describe itself."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.settings import KERNELS as KERNEL_LABELS
from kdeapp.core.analyses.shared.settings import SMOOTH_AUTOMATICALLY, Smoothing
from kdeapp.core.analyses.shared.text.bandwidth_words import say_rule, say_rules, say_trouble
from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.analyses.shared.text.width_words import (
    on_scale,
    say_bounds,
    say_exactly,
    say_widths,
)
from kdeapp.core.arrays import Floats
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import RIM
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import BandwidthInUse
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.setting_types import ByGroup, Widths
from kdeapp.core.stats.bandwidth import BandwidthSelection, select
from kdeapp.core.stats.bandwidth.selection import Adjustment, Derivation, typical_matrix
from kdeapp.core.stats.bandwidth.within_area import widen_for_area
from kdeapp.core.stats.kde.estimator import Estimator, variance_matrix
from kdeapp.core.stats.kde.kernels import KERNELS
from kdeapp.core.stats.sample import WeightedSample

FALLBACK = NoticeKind(
    "bandwidth-fallback", "A bandwidth rule had trouble; the text says what was used.", "note"
)

TUTORIAL = (
    "Chen, Y.-C. (2017). A tutorial on kernel density estimation and recent advances. "
    "Biostatistics & Epidemiology 1, 161–187."
)
_DIGGLE = (
    "Diggle, P. (1985). A kernel method for smoothing point process data. Applied Statistics 34, "
    "138–147."
)
_WIDEST_IN_ROOM = 5
_MOST_WRITTEN = 200
"""Numbers in the methods. Beyond that, the rule stands for them."""
_GIVEN = Derivation("given")
_VISIBLE_WIDTHS, _TABULATED_WIDTHS = 2, 8
"""How far past a row its kernel shows, and how far a grid may follow it. Judgements."""
_LARGEST_LOG = 690
"""Derived: e⁷⁰⁹ overflows."""


@dataclass(frozen=True)
class AutoRule:
    """What `bandwidth=auto` means in an analysis."""

    purpose: str
    """Finishes "Automatic, …", such as "for bands"."""
    select: Callable[[WeightedSample, Floats | None, Progress], BandwidthSelection]
    """Gets a sample and its working bounds, if any."""
    for_density: bool = False
    """Whether it aims at the density itself, and so would take a study area's edge for detail."""


def drawing_rule(order: int = 0) -> AutoRule:
    """Return the rule for drawing a density, or its derivative of that order."""
    return AutoRule(
        "for drawing a derivative" if order else "for drawing a density",
        lambda data, bounds, progress: select(
            data, "auto", order=order, bounds=bounds, progress=progress
        ),
        for_density=True,
    )


@dataclass(frozen=True, eq=False)
class Bandwidths:
    samples: Samples
    estimators: tuple[Estimator, ...]
    """Plain density estimators, one for each of `samples.groups`."""
    rules: tuple[Derivation, ...]
    purpose: str = ""
    """The AutoRule's, if it was used."""
    notices: tuple[Notice, ...] = ()

    def __iter__(self) -> Iterator[tuple[Sample, Estimator]]:
        return zip(self.samples.groups, self.estimators, strict=True)

    def of(self, sample: Sample) -> Estimator:
        return self.estimators[self.samples.groups.index(sample)]

    def adjusted(self, estimators: Iterable[Estimator], adjustment: Adjustment) -> "Bandwidths":
        rules = tuple(rule.then(adjustment) for rule in self.rules)
        return replace(self, estimators=tuple(estimators), rules=rules)

    @property
    def given(self) -> bool:
        """Whether the user gave the bandwidth, as opposed to a rule."""
        return self.rules[0] == _GIVEN

    @property
    def common(self) -> bool:
        first, *others = self.estimators
        return all(np.array_equal(first.bandwidth, other.bandwidth) for other in others)

    @property
    def typical(self) -> Floats:
        return typical_matrix([estimator.bandwidth for estimator in self.estimators])

    def summary(self, sample: Sample | None = None) -> dict[str, Any]:
        """Return a group's entries in the summary; for all groups, their typical bandwidth."""
        if sample is None:
            return {"bandwidth": as_setting(self.typical), "bandwidth_rule": self._rule}
        place = self.samples.groups.index(sample)
        value = as_setting(self.estimators[place].bandwidth)
        return {"bandwidth": value, "bandwidth_rule": say_rule(self.rules[place])}

    @property
    def in_use(self) -> BandwidthInUse:
        rule = self._rule if len(set(self.rules)) == 1 else "a rule for each group"
        how = f"Automatic, {self.purpose} ({rule})" if self.purpose else rule
        amount = say_widths(self.samples.space, np.sqrt(np.diag(self.typical)), short=True)
        amount = amount if self.common else f"about {amount}, each group its own"
        exact = None if self.common else {s.name: as_setting(e.bandwidth) for s, e in self}
        text = f"{how[0].upper()}{how[1:]}: {amount}"
        return BandwidthInUse(as_setting(self.typical), text, exact)

    @property
    def sentence(self) -> str:
        """The smoothing, for the result in words."""
        return f"The smoothing bandwidth is {self._amount} ({self._rule})."

    @property
    def methods(self) -> str:
        first, space = self.estimators[0], self.samples.space
        kernel = KERNEL_LABELS[first.kernel.name]
        kernel = kernel if kernel in ("Gaussian", "Epanechnikov") else kernel.lower()
        text = f"Kernel density estimation used the {kernel} kernel{on_scale(space)}"
        text += f", with a bandwidth (its standard deviation) of {self._amount}"
        text += f" ({self._rule}).{self._in_full}"
        if first.bounds is not None:
            by = "a linear boundary kernel" if first.uses_boundary_kernel else "reflection"
            text += f" Hard limits ({say_bounds(space, first.bounds)}) were respected by {by}."
        if first.area is not None:
            text += (
                " Within the study area, the estimate was divided by the share of the kernel that "
                "lies inside (Diggle 1985), and rescaled to a total of 1; outside, it is 0."
            )
        return text

    @property
    def references(self) -> tuple[str, ...]:
        return (TUTORIAL, _DIGGLE) if self.estimators[0].area else (TUTORIAL,)

    @property
    def _in_full(self) -> str:
        """The sentence whose numbers, typed in as the smoothing, give the same estimate."""
        space = self.samples.space
        if self.common:
            exact = say_exactly(self.estimators[0].bandwidth)
        elif len(self.estimators) * space.dimension**2 <= _MOST_WRITTEN:
            exact = "; ".join(f"“{s.name}”: {say_exactly(e.bandwidth)}" for s, e in self)
        else:
            return ""
        if self._amount == exact:
            return ""
        form = ""
        if space.dimension > 1:
            form = f", as the kernel's variance matrix{' in m²' if space.projection else ''},"
        elif space.variables[0].date and not space.period:
            form = ", in days,"
        return f" The exact smoothing{form} was {exact}."

    @property
    def _rule(self) -> str:
        return say_rules(self.rules)

    @property
    def _amount(self) -> str:
        space = self.samples.space
        if self.common:
            amount = say_widths(space, self.estimators[0].widths)
            return f"{amount} for every group" if len(self.estimators) > 1 else amount
        if len(self.estimators) > 6:
            return f"about {say_widths(space, np.sqrt(np.diag(self.typical)))}, each group its own"
        return "; ".join(
            f"{say_widths(space, estimator.widths, short=True)} in {sample.name}"
            for sample, estimator in self
        )


def choose_bandwidths(
    samples: Samples, params: Smoothing, auto: AutoRule, progress: Progress, *, order: int = 0
) -> Bandwidths:
    """Return each group's estimator. Named rules choose for a derivative of this `order`.

    The kernel and bounds come from `params` if it has them.
    """
    bounds = working_bounds(samples, params)
    setting = params.bandwidth

    def by_rule(sample: Sample) -> BandwidthSelection:
        progress.report("Choosing the bandwidth")
        if setting == "auto":
            found, area = auto.select(sample.data, bounds, progress), samples.space.area
            if area and auto.for_density:
                return widen_for_area(found, sample.data, area, progress)
            return found
        return select(sample.data, str(setting), order=order, bounds=bounds, progress=progress)

    if isinstance(setting, str):
        chosen = samples.map(by_rule, progress)
    else:
        chosen = [
            BandwidthSelection(_given_matrix(_given_for(setting, sample), sample.data), _GIVEN)
            for sample in samples.groups
        ]
    matrices, rules = [one.matrix for one in chosen], [one.derivation for one in chosen]
    if params.group_bandwidth == "common" and isinstance(setting, str) and len(chosen) > 1:
        matrices = [typical_matrix(matrices)] * len(chosen)
        rules = [Derivation("group-mean", averaged=tuple(rules))] * len(rules)
    if not isinstance(setting, str):
        for matrix in matrices:
            _check_room(samples.space, bounds, matrix)
    for sample, matrix in zip(samples.groups, matrices, strict=True):
        _check_reach(samples.space, sample.data, matrix, automatic=isinstance(setting, str))
    kernel = KERNELS[getattr(params, "kernel", "gaussian")]
    boundary: Any = getattr(params, "boundary", "linear")
    return Bandwidths(
        samples,
        tuple(
            Estimator(matrix, kernel, bounds, boundary, area=samples.space.area)
            for matrix in matrices
        ),
        tuple(rules),
        auto.purpose if setting == "auto" else "",
        tuple(
            FALLBACK(f"{sample.name}: {trouble}" if sample.name else trouble)
            for sample, one in zip(samples.groups, chosen, strict=True)
            if (trouble := say_trouble(one))
        ),
    )


def working_bounds(samples: Samples, params: Any) -> Floats | None:
    """Return the `bounds` setting as a working box, having checked that no row lies outside."""
    bounds = samples.space.box(getattr(params, "bounds", None), "bounds")
    if not np.isfinite(bounds).any():
        return None
    for axis, (low, high) in enumerate(bounds):
        if samples.extent[axis, 0] < low or samples.extent[axis, 1] > high:
            columns = (sample.data.points[:, axis] for sample in samples.all)
            count = sum(int(np.sum((column < low) | (column > high))) for column in columns)
            raise InputError(
                f"{counted(count, 'value')} of “{samples.space.variables[axis].name}” "
                f"{'lies' if count == 1 else 'lie'} outside the hard limits. Widen the "
                "limits, or filter those rows out.",
                Edit("Remove the limits", {"bounds": None, "boundary": None}),
            )
    return bounds


def _given_for(setting: Widths | ByGroup, sample: Sample) -> Widths:
    if not isinstance(setting, ByGroup):
        return setting
    if (own := dict(setting.widths).get(sample.name)) is None:
        lacking = f"not for “{sample.name}”" if sample.name else "there are no groups"
        raise InputError(
            f"The smoothing is given group by group, but {lacking}.", SMOOTH_AUTOMATICALLY
        )
    return own


def _given_matrix(value: Widths, data: WeightedSample) -> Floats:
    given, dimension = np.array(value, float), data.dimension
    if given.ndim and len(given) != dimension:
        raise InputError(
            f"The bandwidth is for {counted(len(given), 'column')}, not for {dimension}.",
            SMOOTH_AUTOMATICALLY,
        )
    if given.ndim == 2 and np.any(np.diag(given) <= 0):
        raise InputError(
            "A bandwidth matrix needs variances above 0 on its diagonal.", SMOOTH_AUTOMATICALLY
        )
    widths = np.sqrt(np.diag(given)) if given.ndim == 2 else np.full(dimension, given)
    span = data.extent[:, 1] - data.extent[:, 0]
    if ((widths > 1e9 * span) | (widths < 1e-15 * span)).any():
        size = "large" if np.any(widths > span) else "small"
        raise InputError(
            f"The bandwidth is far too {size} for the spread of the data.", SMOOTH_AUTOMATICALLY
        )
    if given.ndim < 2:
        return variance_matrix(widths, dimension)
    correlation = given / np.outer(widths, widths)
    if not np.allclose(correlation, correlation.T) or np.linalg.eigvalsh(correlation)[0] < 1e-10:
        raise InputError(
            "A bandwidth matrix must be symmetric and positive definite, as a variance matrix is.",
            SMOOTH_AUTOMATICALLY,
        )
    return (given + given.T) / 2


def _check_room(space: Space, bounds: Floats | None, matrix: Floats) -> None:
    """Refuse a kernel that would have to be folded back, or wrapped, a great many times."""
    if bounds is None and not space.period:
        return
    room = np.full(space.dimension, space.period or np.inf)
    room = room if bounds is None else np.diff(bounds).ravel()
    if np.any(np.sqrt(np.diag(matrix)) > _WIDEST_IN_ROOM * room):
        what = "the whole circle" if space.period else "the distance between the hard limits"
        raise InputError(
            f"The bandwidth is more than {_WIDEST_IN_ROOM} times {what}, which leaves no shape to "
            "show. Smooth less.",
            SMOOTH_AUTOMATICALLY,
        )


def _check_reach(space: Space, data: WeightedSample, matrix: Floats, *, automatic: bool) -> None:
    """Refuse an estimate that runs off the map, or past the largest number that a float holds."""
    widths, fixes = np.sqrt(np.diag(matrix)), () if automatic else (SMOOTH_AUTOMATICALLY,)
    if space.ground:
        reach = np.abs(data.subsample.points) + _VISIBLE_WIDTHS * widths / np.sqrt(2)
        if np.hypot(*reach.T[:2]).max() > RIM:
            raise InputError(
                "The positions, with their smoothing, span too much of the globe for a flat map. "
                "Filter them to one region, or smooth less.",
                *fixes,
            )
    if space.nonlinear:
        ends = np.abs(data.extent).max(axis=1) + _TABULATED_WIDTHS * widths
        if np.sum(ends, where=[t.nonlinear for t in space.transforms]) > _LARGEST_LOG:
            raise InputError(
                f"The density{space.on_scale} would reach numbers too large or too small to "
                "compute with. Smooth less: there, a bandwidth of 1 already spans a factor of 2.7.",
                *fixes,
            )


def as_setting(matrix: Floats) -> float | list[list[float]]:
    """Return a variance matrix as the `bandwidth` setting and the summary give it."""
    return float(np.sqrt(matrix[0, 0])) if len(matrix) == 1 else matrix.tolist()
