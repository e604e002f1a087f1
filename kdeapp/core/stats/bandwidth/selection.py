"""What a selector returns."""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class CriterionCurve:
    """A criterion against the bandwidth, whose size is its `typical_width`."""

    widths: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class BandwidthSelection:
    matrix: Floats
    """The variance matrix H, of shape (d, d)."""
    rule: str
    """The rule that was really used, in words that can follow "chosen by"."""
    trouble: str = ""
    """What went wrong and what was done about it, in whole sentences."""
    fell_back: bool = False
    """Whether `matrix` comes from another rule than the one asked for."""
    subsample: int | None = None
    """How many rows the rule looked at, if not all. `rule` says so too."""
    curve: CriterionCurve | None = None
    """The criterion that the rule asked for minimises, if it has one."""

    @property
    def width(self) -> float:
        return typical_width(self.matrix)


class SelectorFailure(Exception):
    """A search failed. The message completes a sentence that starts with the rule's name."""

    def __init__(self, why: str, curve: CriterionCurve | None = None) -> None:
        super().__init__(why)
        self.curve = curve


def typical_width(matrix: Floats) -> float:
    """Return det(H)^(1/2d): for one column, the kernel's standard deviation."""
    if len(matrix) == 1:
        return float(np.sqrt(matrix[0, 0]))
    return float(np.exp(np.linalg.slogdet(matrix)[1] / (2 * len(matrix))))
