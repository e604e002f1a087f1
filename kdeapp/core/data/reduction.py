"""Many columns, reduced to a few principal components that then stand for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data import wide
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.data.table import Column
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.geometry.components import (
    PrincipalComponents,
    moments,
    principal_components,
)

CODED = NoticeKind(
    "coded-columns", "A column with only a few values can make clusters by itself.", "warning"
)
Measure = tuple[Column, Variable]


@dataclass(frozen=True)
class ReductionSpec:
    count: int | None
    """None to choose it from the data."""
    most: int


@dataclass(frozen=True, eq=False)
class Reduction:
    measures: tuple[Measure, ...]
    """The columns that take part, each with its scale."""
    left_out: Mapping[str, str]
    """The others, and why."""
    coded: tuple[str, ...]
    fit: PrincipalComponents
    count: int
    spec: ReductionSpec

    shared: ClassVar[bool] = True

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column, _ in self.measures)

    @property
    def space(self) -> Space:
        return Space(tuple(Variable(f"PC{k + 1}") for k in range(self.count)))

    @property
    def explained(self) -> float:
        """The share of the standardised columns' variance that the components hold."""
        return min(float(self.fit.shares[: self.count].sum()), 1.0)

    def scores(self, rows: Ints | None, progress: Progress) -> Floats:
        n = len(self.measures[0][0].values if rows is None else rows)
        return self.fit.scores(partial(_read, self.measures, rows), n, self.count, progress)

    def notices(self, chosen: Sequence[str]) -> Iterator[Notice]:
        """`chosen` are the request's columns, if a remedy may change them."""
        yield from wide.left_out_notices(self.left_out)
        if self.coded:
            rest = tuple(name for name in chosen if name not in self.coded)
            has, them = ("has", "it") if len(self.coded) == 1 else ("have", "them")
            possible = rest and len(self.measures) - len(self.coded) > 1
            yield CODED(
                f"{wide.some_of(self.coded)} {has} only a few different values, as codes do. "
                "Such a column can make peaks and clusters by itself.",
                *([Edit(f"Leave {them} out", variables=rest)] if possible else []),
            )


def working_values(measure: Measure, rows: Ints | slice | None) -> Floats:
    column, variable = measure
    return variable.transform.forward(column.values if rows is None else column.values[rows])


def _read(measures: Sequence[Measure], rows: Ints | None, part: slice) -> Floats:
    return np.array([working_values(m, part if rows is None else rows[part]) for m in measures]).T


def too_few(left_out: Mapping[str, str]) -> InputError:
    reasons = f" Left out: {wide.say_left_out(left_out)}." if left_out else ""
    return InputError(
        f"Principal components need at least two columns of measurements that vary.{reasons}"
    )


def reduced(
    measures: Sequence[Measure],
    left_out: Mapping[str, str],
    rows: Ints | None,
    weights: Floats | None,
    frequency: bool,
    spec: ReductionSpec,
    progress: Progress,
) -> Reduction:
    """Fit the components to `rows`, of all groups together. `weights` are those rows' own."""
    size = float(n := len(measures[0][0].values if rows is None else rows))
    if weights is not None:
        size = float(weights.sum() if frequency else weights.sum() ** 2 / (weights @ weights))
    kept, found, coded, left_out = [], [], [], dict(left_out)
    for measure in measures:
        progress.check()
        values, name = working_values(measure, rows), measure[0].name
        if np.ptp(values) <= 4 * np.spacing(abs(values[0])):
            left_out[name] = wide.CONSTANT
            continue
        kept.append(measure)
        found.append(moments(values, weights, size))
        coded += [name] if wide.has_few_values(values) else []
    if len(kept) < 2:
        raise too_few(left_out)
    means, deviations = np.array(found).T
    read = partial(_read, kept, rows)
    fit = principal_components(read, n, means, deviations, weights, max(size, 2), progress)
    if spec.count is not None and spec.count > len(fit.variances):
        raise InputError(
            f"These rows and columns have only {len(fit.variances)} principal components, "
            f"not {spec.count}.",
            Edit("Choose their number automatically", {"components": None}),
        )
    count = spec.count or fit.automatic_count(spec.most)
    return Reduction(tuple(kept), left_out, tuple(coded), fit, count, spec)
