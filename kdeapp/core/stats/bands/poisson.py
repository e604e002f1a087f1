"""Poisson likelihood-ratio limits: the simultaneous band's Wald limits, specialised to a density.

At each place a density estimate is close to u times a Poisson count, where u is its variance over
its mean: the two agree in skewness too. So it gets a count's likelihood-ratio interval. That is
estimate ± c·SE where rows are many; where they are few it reaches further up than down, and in a
gap it still allows about c²/2 rows' worth of density.
"""

import numpy as np

from kdeapp.core.arrays import Floats

OFFSET = 0.5
"""Added to the count, so that a few stray rows never prove that the density is above 0.
A convention, like a continuity correction."""


def poisson_limits(
    centre: Floats, plain: Floats, unit: Floats, critical: float
) -> tuple[Floats, Floats]:
    """Return centre + u·(μ − N) for both roots μ of 2(N log(N/μ) − N + μ) = c².

    N = max(centre, plain) / u + ½, where `plain` is the estimate before debiasing. At the foot of
    a steep rise a debiased estimate is the small difference of two large sums, and is as
    uncertain as they are.

    Debiasing is also incomplete there: where a density rises from 0 at an angle, it removes only
    half of the plain estimate. So the lower limit gives up 2·removed² / plain more, which is the
    other half at such a corner, and next to nothing where the density is smooth.
    """
    centre = np.maximum(centre, 0)
    count = np.maximum(centre, plain) / unit + OFFSET
    excess = critical**2 / (2 * count)
    # With t = log(μ/N), e^t − 1 − t = excess. That is convex, so Newton's steps from outside
    # close in on each root.
    root = np.sqrt(2 * excess)
    logs = np.array([-root - excess, np.log1p(root + excess)])
    for _ in range(5):
        slope = np.expm1(logs)
        logs -= (slope - logs - excess) / slope
    lower, upper = centre + unit * count * np.expm1(logs)
    removed = np.maximum(plain - centre, 0)
    return lower - 2 * removed**2 / np.where(removed > 0, plain, 1), upper
