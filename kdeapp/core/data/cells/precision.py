"""Numbers that were stored in fewer than eight bytes, as they were typed."""

from collections.abc import Callable

import numpy as np

from kdeapp.core.arrays import Floats


def from_single(values: Floats) -> Floats:
    """Return -99.9 for -99.90000152…, which is its nearest number in single precision."""
    return _shortest(values, lambda x: x.astype(np.float32), range(6, 10))


def from_truncated(values: Floats, size: int) -> Floats:
    """Likewise for SAS, which keeps only the first `size` bytes of a double."""
    mask = np.uint64(2**64 - 2 ** (64 - 8 * size))
    return _shortest(values, lambda x: x.view(np.uint64) & mask, range(1, 16))


def _shortest(values: Floats, stored: Callable[[Floats], object], digits: range) -> Floats:
    """Return for each fraction the shortest decimal that is stored as the same bits."""
    rounded = np.array(values, np.float64)
    with np.errstate(all="ignore"):
        rest = np.flatnonzero(np.isfinite(rounded) & (rounded != np.rint(rounded)))
        leading = np.floor(np.log10(np.abs(rounded[rest])))
        for count in digits:
            given, scale = rounded[rest], 10.0 ** (count - 1 - leading)
            short = np.rint(given * scale) / scale
            same = np.equal(stored(short), stored(given))  # type: ignore[call-overload]
            rounded[rest[same]] = short[same]
            rest, leading = rest[~same], leading[~same]
    return rounded
