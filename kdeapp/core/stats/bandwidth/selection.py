"""What a bandwidth selector returns: the matrix, and a record of how it was derived."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import numpy as np

from kdeapp.core.arrays import Floats


class Departure(Enum):
    """A way in which a bandwidth departs from its rule's plain answer."""

    FOR_GRADIENT = auto()
    FEW_ROWS = auto()
    NARROWED_BY_CV = auto()
    COPIES_MERGED = auto()
    FOR_SUBJECTS = auto()
    FOR_DEBIASING = auto()
    HEAPS_OMITTED = auto()
    WIDENED_FOR_ROUNDING = auto()
    WIDENED_FOR_AREA = auto()
    WIDENED_FOR_TAIL = auto()
    WIDENED_FOR_SPARSE_ROWS = auto()
    NARROWED_FOR_PILOT = auto()
    UNDERSMOOTHED = auto()
    POOLED = auto()
    MADE_ROUND = auto()


@dataclass(frozen=True)
class Subsampled:
    rows: int


@dataclass(frozen=True)
class ScaledForAuc:
    factor: float


Adjustment: TypeAlias = Departure | Subsampled | ScaledForAuc


@dataclass(frozen=True)
class Derivation:
    """The rule that was really used, and the adjustments then made, in order."""

    rule: str
    adjustments: tuple[Adjustment, ...] = ()
    averaged: tuple["Derivation", ...] = ()
    """For the rule "group-mean", each group's own."""

    def then(self, adjustment: Adjustment) -> "Derivation":
        """Return this with one more adjustment. One that is made twice is recorded once."""
        return replace(self, adjustments=tuple(dict.fromkeys((*self.adjustments, adjustment))))


class FailureCause(Enum):
    """The optimum lies at an edge of the search, or no optimum can be defined."""

    LOW_EDGE = auto()
    HIGH_EDGE = auto()
    NO_ROOT = auto()
    TIES = auto()
    ONE_ROW = auto()


class Trouble(NamedTuple):
    rule: str
    """The one that was asked for."""
    cause: FailureCause


@dataclass(frozen=True, eq=False)
class CriterionCurve:
    """A criterion against the bandwidth, whose size is its `typical_width`."""

    widths: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class BandwidthSelection:
    matrix: Floats
    """The bandwidth matrix H, of shape (d, d): the kernel's variance."""
    derivation: Derivation
    trouble: Trouble | None = None
    fell_back: bool = False
    """Whether `matrix` comes from the automatic rule, since the one asked for failed."""
    curve: CriterionCurve | None = None
    """The criterion that the rule asked for minimises, if it has one."""

    @property
    def width(self) -> float:
        return typical_width(self.matrix)

    @property
    def subsample(self) -> int | None:
        """How many rows the rule used, if not all."""
        steps = self.derivation.adjustments
        return next((step.rows for step in steps if isinstance(step, Subsampled)), None)

    def adjusted(self, matrix: Floats, adjustment: Adjustment) -> "BandwidthSelection":
        return replace(self, matrix=matrix, derivation=self.derivation.then(adjustment))


class SelectorFailure(Exception):
    """A rule found no bandwidth. `curve` is the criterion that it searched, if any."""

    def __init__(self, cause: FailureCause, curve: CriterionCurve | None = None) -> None:
        super().__init__(cause)
        self.cause, self.curve = cause, curve

    @classmethod
    def at_edge(cls, low: bool, curve: CriterionCurve | None = None) -> "SelectorFailure":
        return cls(FailureCause.LOW_EDGE if low else FailureCause.HIGH_EDGE, curve)


def typical_width(matrix: Floats) -> float:
    """Return det(H)^(1/2d): for one column, the kernel's standard deviation."""
    if len(matrix) == 1:
        return float(np.sqrt(matrix[0, 0]))
    return float(np.exp(np.linalg.slogdet(matrix)[1] / (2 * len(matrix))))


def typical_matrix(matrices: Sequence[Floats]) -> Floats:
    """Return the variance matrix with the geometric mean widths and the mean correlations."""
    if all(np.array_equal(matrices[0], other) for other in matrices[1:]):
        return matrices[0]
    widths = np.sqrt([np.diag(matrix) for matrix in matrices])
    correlation = np.mean(matrices / (widths[:, :, None] * widths[:, None]), axis=0)
    mean = np.exp(np.log(widths).mean(axis=0))
    return correlation * np.outer(mean, mean)
