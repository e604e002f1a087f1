"""The asymptotic mean integrated squared error (AMISE), as a curve along multiples of one H.

AMISE = integrated variance + integrated squared bias (Wand and Jones 1995, sections 2.5 and 4.3).
"""

from dataclasses import dataclass

from kdeapp.core.arrays import Floats
from kdeapp.core.stats.bandwidth.differences import Differences
from kdeapp.core.stats.bandwidth.reference import reference_covariance
from kdeapp.core.stats.bandwidth.search import geometric_sequence
from kdeapp.core.stats.bandwidth.selection import typical_width
from kdeapp.core.stats.kde.direct import whitener
from kdeapp.core.stats.sample import WeightedSample


@dataclass(frozen=True, eq=False)
class Amise:
    widths: Floats
    squared_bias: Floats
    variance: Floats

    @property
    def total(self) -> Floats:
        return self.squared_bias + self.variance


def amise_around(data: WeightedSample, best: Floats, order: int) -> Amise:
    """Return the Gaussian kernel's AMISE at t²·`best`, where `best` is the plug-in's minimiser.

    The variance goes as t^−(d + 2r) and the squared bias as t⁴, so at the minimum the squared
    bias is (d + 2r)/4 of the variance. In several columns, derivatives are taken in sphered
    coordinates of the same volume.
    """
    frame, power = reference_covariance(data), data.dimension + 2 * order
    sphere = whitener(frame) * typical_width(frame)
    diagonal = Differences.diagonal(data.dimension, 1 / data.effective_n)
    variance = diagonal.with_gradient(order, 2 * sphere.T @ best @ sphere)[0]
    factors = geometric_sequence(1 / 8, 8, 2 ** (1 / 12))
    return Amise(
        factors * typical_width(best), variance * power / 4 * factors**4, variance / factors**power
    )
