"""Numbers as a journal prints them: no more digits than their uncertainty supports."""

import math

DASH = "–"
"""Stands in a printed table for a number that does not exist."""


def decimals_for(spread: float) -> int:
    """Return the decimals that show two digits of `spread`; -2 rounds to hundreds."""
    return 1 - math.floor(math.log10(spread))


def say_fixed(value: float, decimals: int) -> str:
    """Return a number rounded to `decimals`, with trailing zeros and a true minus sign."""
    if math.isnan(value):
        return DASH
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = round(float(value), decimals) + 0.0
    if rounded and (decimals > 7 or abs(rounded) >= 1e13):
        digits = max(math.floor(math.log10(abs(rounded))) + decimals, 0)
        return f"{rounded:.{min(digits, 14)}e}".replace("-", "−")
    grouping = "," if abs(rounded) >= 10_000 else ""
    return f"{rounded:{grouping}.{min(max(decimals, 0), 7)}f}".replace("-", "−")


def interval_parts(
    estimate: float, lower: float, upper: float, decimals: int | None = None
) -> tuple[str, str, str]:
    """Return an estimate and its limits with the same decimals: by default, those that show
    two digits of the nearer limit's distance, without rounding away whole numbers below 10⁴."""
    if decimals is None:
        gaps = [abs(end - estimate) for end in (lower, upper)] + [abs(upper - lower)]
        size = abs(estimate) if math.isfinite(estimate) and estimate else 1.0
        usable = [2 * gap for gap in gaps if math.isfinite(gap) and gap > 1e-12 * size]
        decimals = decimals_for(min(usable, default=size / 10))
        if size < 10_000:
            decimals = max(decimals, 0)
    return say_fixed(estimate, decimals), say_fixed(lower, decimals), say_fixed(upper, decimals)


def say_interval(
    estimate: float,
    lower: float,
    upper: float,
    *,
    unit: str = "",
    level: float | None = None,
    decimals: int | None = None,
) -> str:
    """Return "0.73 (0.63 to 0.83)"; with a unit and a level, "10.0 mm (95 % CI 9.1 to 11.0)"."""
    middle, low, high = interval_parts(estimate, lower, upper, decimals)
    middle = f"{middle} {unit}".rstrip()
    if low == high == DASH:
        return middle
    kind = "" if level is None else f"{100 * level:.4g} % CI "
    return f"{middle} ({kind}{low} to {high})"


def say_share(share: float, precision: float = 1.0) -> str:
    """Return a percentage that resolves `precision`, and is never rounded to none or all."""
    nearest = min(share, 1 - share)
    if nearest < 1e-12:
        return f"{100 * abs(share):.0f} %"
    if nearest < 5e-5:
        return "under 0.01 %" if share < 0.5 else "over 99.99 %"
    finest = min(nearest, precision / 4)
    return f"{100 * share:.{0 if finest >= 0.01 else 1 if finest >= 0.001 else 2}f} %"


def say_shares(lower: float, upper: float) -> str:
    return f"{say_share(lower, upper - lower)} to {say_share(upper, upper - lower)}"


def say_p(p_value: float) -> str:
    if p_value < 0.0001:
        return "p < 0.0001"
    if p_value > 0.99:
        return "p > 0.99"
    decimals = 4 if p_value < 0.00095 else 3 if p_value < 0.1 else 2
    # A p-value that just misses a usual level must not be rounded onto it.
    while p_value > round(p_value, decimals) in (0.01, 0.05, 0.1) and decimals < 5:
        decimals += 1
    return f"p = {p_value:.{decimals}f}"
