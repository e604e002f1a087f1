"""A ball around each mode from which no ascent escapes, so that a path may stop on entering it.

Where the gradient points inwards all over a sphere, a path inside it stays inside. If that is so on
every smaller sphere too, the path ends at the centre. The spheres are tried towards the rows and
towards the other modes, since that is where saddles and further peaks lie. The constants are
judgements; the tests compare the labels with those of paths that are followed to their ends.
"""

from dataclasses import dataclass

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.runtime.progress import SILENT
from kdeapp.core.stats.geometry.density_field import DensityField, Whitening
from kdeapp.core.stats.sample import spread_out_rows

_RADII = np.arange(0.5, 6.1, 0.5)  # In bandwidths.
_ROW_DIRECTIONS = 40  # For each column.
_MODE_DIRECTIONS = 30
_LEAST_COSINE = 0.2
"""Between the gradient and the way to the centre. It leaves room for the directions not tried."""
_LEAST_SHARE = 0.04
"""A mode that draws a smaller share of the paths is not worth a ball."""


@dataclass(frozen=True, eq=False)
class Cores:
    whitening: Whitening
    modes: Ints
    """The place of each ball's mode among all the modes."""
    centres: Floats
    directions: tuple[Floats, ...]
    """For each ball, the whitened unit vectors in which it was tried."""
    radii: Floats
    """(estimates, balls), in bandwidths."""

    def holding(self, points: Floats, which: Ints | None = None) -> Ints:
        """Return the ball that holds each working point, or −1. `which` picks its estimate."""
        balls = np.full(len(points), -1)
        places = self.whitening.whiten(points).T.copy()
        for ball, centre in enumerate(self.whitening.whiten(self.centres)):
            offsets, radius = (
                places - centre[:, None],
                self.radii[0 if which is None else which, ball],
            )
            balls[np.einsum("ip,ip->p", offsets, offsets) < radius**2] = ball
        return balls

    def on(self, field: DensityField) -> "Cores":
        """Return the largest balls within these that trap paths on each of a batch of resampled
        estimates. Such a path ends somewhere in the ball, and so in the basin of its centre."""
        radii = np.zeros((field.count, len(self.centres)))
        for ball, directions in enumerate(self.directions):
            for radius in _RADII[self.radii[0, ball] >= _RADII][::-1]:
                if radii[:, ball].all():
                    break
                traps = _traps(field, self.centres[ball], directions, radius)
                radii[:, ball] = np.maximum(radii[:, ball], radius * traps)
        return Cores(self.whitening, self.modes, self.centres, self.directions, radii)


def cores_of(field: DensityField, modes: Floats, shares: Floats, rows: Floats) -> Cores:
    """Return the balls of one estimate's modes, given the share of the paths that each draws."""
    whitening, chosen = field.whitening, np.flatnonzero(shares >= _LEAST_SHARE)
    rows = rows[spread_out_rows(len(rows), _ROW_DIRECTIONS * rows.shape[1])]
    directions, radii = [], np.zeros((1, len(chosen)))
    for ball, mode in enumerate(chosen):
        others = np.delete(modes, mode, axis=0)
        gaps = whitening.distances(others, modes[mode])
        targets = np.vstack([rows, others[np.argsort(gaps)[:_MODE_DIRECTIONS]]])
        ways = (targets - modes[mode]) @ whitening.whitener
        lengths = np.linalg.norm(ways, axis=1)
        axes = np.eye(rows.shape[1])
        directions.append(np.vstack([ways[lengths > 0] / lengths[lengths > 0, None], axes, -axes]))
        for radius in _RADII[gaps.min(initial=np.inf) - _RADII[0] > _RADII]:
            if not _traps(field, modes[mode], directions[-1], radius)[0]:
                break
            radii[0, ball] = radius
    return Cores(whitening, chosen, modes[chosen], tuple(directions), radii)


def _traps(field: DensityField, centre: Floats, directions: Floats, radius: float) -> Floats:
    SILENT.check()
    slopes = field.slopes(centre + radius * directions @ field.whitening.root)
    inwards = -np.einsum("bpi,pi->bp", slopes, directions)
    return np.all(inwards > _LEAST_COSINE * np.sqrt(np.einsum("bpi,bpi->bp", slopes, slopes)), 1)
