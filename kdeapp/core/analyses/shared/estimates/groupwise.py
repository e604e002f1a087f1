"""What the distribution function, the ROC curve and the comparison of groups have in common."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.resampling import plan_for
from kdeapp.core.analyses.shared.estimates.smoothing import AutoRule
from kdeapp.core.analyses.shared.settings import Resampling, Rows
from kdeapp.core.arrays import Ints
from kdeapp.core.data import grouping
from kdeapp.core.data.checks import listed
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.scales import cut_open
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import transforms_of
from kdeapp.core.settings.declaration import settings_of
from kdeapp.core.stats.distribution.smooth import cdf_bandwidth
from kdeapp.core.stats.resampling.plan import ResamplingPlan
from kdeapp.core.stats.sample import WeightedSample

CDF_RULE = AutoRule("for a distribution function", cdf_bandwidth)
POLANSKY = (
    "Polansky, A. M. and Baker, E. R. (2000). Multistage plug-in bandwidth selection for kernel "
    "distribution function estimates. Journal of Statistical Computation and Simulation 65, 63–80."
)
HOLM = (
    "Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
    "Journal of Statistics 6, 65–70."
)


def borrowed(holder: type, name: str, **changes: Any) -> Any:
    """Declare a setting as `holder` does, but for some `changes`."""
    declared = dataclasses.replace(settings_of(holder)[name], **changes)
    return dataclasses.field(default=declared.default, metadata={"setting": declared})


def needs_order(params: Rows, what: str) -> Iterator[Conflict]:
    if any(transform.period for transform in transforms_of(params.scale)):
        yield Conflict(
            ("scale",),
            f"{what} needs values that run from low to high, and a circle has no lowest point. "
            "Use the values as they are, which counts from 0.",
        )


def subject_codes(samples: Samples, sample: Sample) -> Ints:
    """Return each row's subject, numbered alike in every group."""

    def make() -> Ints:
        codes, _ = grouping.codes_of(samples.table.column(samples.subject or ""))
        return codes if sample.kept is None else codes[sample.kept]

    return sample.data.remember("subject codes", make)


def joint_plans(
    samples: Samples, some: Sequence[Sample], params: Resampling
) -> list[ResamplingPlan]:
    """Return plans under which a subject who has rows in several groups is drawn as one."""
    plans = [plan_for(sample, params) for sample in some]
    if samples.subject is None:
        return plans
    return [
        dataclasses.replace(plan, subjects=subject_codes(samples, sample))
        for plan, sample in zip(plans, some, strict=True)
    ]


def pooled(samples: Samples, some: Sequence[Sample], name: str) -> Sample:
    """Return several samples as one, in the table's order, and the same one every time."""
    like = some[0].data
    key = ("pooled", name, *(sample.data.token for sample in some))
    whole = like.cache.find(key)
    if whole is None:
        kept = np.concatenate([sample.rows - 1 for sample in some])
        # Columns side by side share their row numbers, and stay one after the other.
        order = np.arange(len(kept)) if some[0].group is None else np.argsort(kept, kind="stable")
        weights = [sample.data.weights for sample in some if sample.data.weights is not None]
        points = np.concatenate([sample.data.points for sample in some])[order]
        subjects = None
        if samples.subject is not None:
            subjects = np.unique(
                np.concatenate([subject_codes(samples, s) for s in some])[order],
                return_inverse=True,
            )[1]
        data = WeightedSample(
            cut_open(np.mod(points, like.period), like.period) if like.period else points,
            np.concatenate(weights)[order] if weights else None,
            frequency=like.frequency,
            period=like.period,
            rounding=like.rounding,
            subjects=subjects,
            cache=like.cache,
        )
        whole = Sample(name, 0, data, kept[order], subjects, some[0].column, name)
        like.cache.store(key, whole, 3 * data.points.nbytes)
    return whole


def named_group(wanted: str, names: Sequence[str]) -> str | None:
    """Return the group of that name; letter case doesn't matter where only one matches."""
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return alike[0] if len(alike) == 1 else None


def some_names(names: Sequence[str]) -> str:
    return listed(list(names)) if len(names) <= 8 else f"{listed(list(names[:5]))}, among others"


def tidy(space: Space, value: float, span: float) -> float:
    """Round a value in the data's units to a hundredth or less of a working `span`."""
    if space.nonlinear:
        value = max(value, space.transforms[0].lowest + 1e-300)
        span /= np.asarray(space.density_factor(space.to_working(np.array([[value]])))).item()
    return round(float(value), -math.floor(math.log10(span / 100)))
