"""Normal-reference formulas: the AMISE-optimal bandwidth, its pilots, and Gaussian functionals.

They hold for the Gaussian kernel in d columns and derivative order r, with `size` as n. The
roughness R_r(f) is ∫‖D^r f‖², summed over all partial derivatives of that order. Reference: Chacón,
Duong and Wand (2011), Statistica Sinica 21, 807–840.
"""

import math
from typing import TypeVar

from kdeapp.core.arrays import Floats

Widths = TypeVar("Widths", float, Floats)
ROOT2 = math.sqrt(2)


def gaussian_functional(dimension: int, order: int, width: Widths) -> Widths:
    """Return (−Δ)^r φ_s(0) = (2π)^(−d/2) d(d + 2)…(d + 2r − 2) / s^(d + 2r).

    At s = √2·σ it is also R_r of a normal density with standard deviation σ.
    """
    factor = math.prod(range(dimension, dimension + 2 * order, 2))
    return factor * (2 * math.pi) ** (-dimension / 2) / width ** (dimension + 2 * order)


def amise_width(dimension: int, order: int, size: float, roughness: float) -> float:
    """Return the h that minimises AMISE = R_r(φ_h)/n + h⁴ R_(r+2)(f)/4, given R_(r+2)(f)."""
    power = dimension + 2 * order
    kernel_roughness = gaussian_functional(dimension, order, ROOT2)
    return (power * kernel_roughness / (size * roughness)) ** (1 / (power + 4))


def pilot_width(dimension: int, order: int, size: float, next_roughness: float) -> float:
    """Return the g for estimating R_r(f) whose two leading biases cancel, given R_(r+1)(f)."""
    power = dimension + 2 * order + 2
    return (2 * gaussian_functional(dimension, order, 1.0) / (size * next_roughness)) ** (1 / power)


def normal_width(dimension: int, order: int, size: float) -> float:
    """Return `amise_width` for standard normal data: (4 / (n(d + 2r + 2)))^(1/(d + 2r + 4))."""
    power = dimension + 2 * order + 2
    return (4 / (size * power)) ** (1 / (power + 2))
