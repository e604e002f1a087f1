"""How a check fails. Unlike `assert`, these hold when Python optimises."""

import numpy as np
from numpy.typing import ArrayLike


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise AssertionError(otherwise)


def close(found: ArrayLike, known: ArrayLike, within: float = 0.0) -> None:
    """Require each value to differ from the known one by at most this share of it."""
    ours, theirs = np.asarray(found, float), np.asarray(known, float)
    agree = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=within, atol=0)
    expect(agree, f"Expected {theirs} to within {within:.2%}, and found {ours}.")
