"""Eigenvalues and eigenvectors of many small symmetric matrices, in closed form up to 3 × 3."""

import numpy as np

from kdeapp.core.arrays import Floats

_FEW = 100  # LAPACK is quicker for fewer 3 × 3 matrices than this.


def eigen(matrices: Floats) -> tuple[Floats, Floats]:
    """Return `np.linalg.eigh` of symmetric (p, d, d), but for the signs of the vectors."""
    count, dimension, _ = matrices.shape
    if dimension == 1:
        return matrices[:, 0], np.ones_like(matrices)
    if dimension == 2:
        low, high, cos, sin = _of_two(matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1])
        return np.array([low, high]).T, np.array([[-sin, cos], [cos, sin]]).transpose(2, 0, 1)
    if dimension == 3 and count >= _FEW:
        return _of_three(np.ascontiguousarray(matrices.transpose(1, 2, 0)))
    return np.linalg.eigh(matrices)


def _of_two(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return both eigenvalues of [[a, b], [b, c]], and the two entries of the top eigenvector."""
    mean, half = (a + c) / 2, (a - c) / 2
    radius, angle = np.sqrt(half * half + b * b), np.arctan2(b, half) / 2
    return mean - radius, mean + radius, np.cos(angle), np.sin(angle)


def _of_three(matrices: Floats) -> tuple[Floats, Floats]:
    """Decompose (3, 3, p). The cubic gives the eigenvalue that stands apart from the others, whose
    vector is well conditioned, and the rest is a 2 × 2 problem in the plane across it."""
    (a, d, e), (_, b, f), (_, _, c) = matrices
    mean = (a + b + c) / 3
    entries = np.array([a - mean, b - mean, c - mean, d, e, f])
    spread = np.sqrt(np.einsum("k,kp,kp->p", np.repeat([1 / 6, 1 / 3], 3), entries, entries))
    a, b, c, d, e, f = entries / np.maximum(spread, 1e-150)
    cosine = (a * (b * c - f * f) + d * (2 * e * f - d * c) - e * e * b) / 2
    top = cosine >= 0
    lone = np.where(top, 2, -2) * np.cos(np.arccos(np.minimum(np.abs(cosine), 1)) / 3)
    a, b, c = a - lone, b - lone, c - lone
    # Each column of the adjugate is a multiple of the eigenvector. The longest is the most exact.
    xx, yy, zz = b * c - f * f, a * c - e * e, a * b - d * d
    xy, xz, yz = e * f - d * c, d * f - e * b, d * e - a * f
    first, second = xx >= np.maximum(yy, zz), yy >= zz
    own = np.where(first, [xx, xy, xz], np.where(second, [xy, yy, yz], [xz, yz, zz]))
    own /= np.copysign(np.sqrt(np.einsum("ip,ip->p", own, own)), own[2])
    x, y, z = own
    u, v = x / (1 + z), y / (1 + z)
    plane = np.array([[1 - x * u, -y * u, -x], [-x * v, 1 - y * v, -y]])
    across = np.einsum("aip,bip->abp", plane, np.einsum("ijp,bjp->bip", matrices, plane))
    low, high, cos, sin = _of_two(across[0, 0], across[0, 1], across[1, 1])
    vectors = np.empty(matrices.shape)
    np.subtract(cos * plane[1], sin * plane[0], out=vectors[0])
    np.add(cos * plane[0], sin * plane[1], out=vectors[1])
    vectors[2], values = own, np.array([low, high, 3 * mean - low - high])
    lowest = np.flatnonzero(~top)
    for array in (values, vectors):
        array[..., lowest] = array.take(lowest, axis=-1)[[2, 0, 1]]
    return values.T, vectors.T
