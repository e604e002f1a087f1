"""The message, and any remedy, for each way in which a statistic cannot be computed."""

from collections.abc import Iterator
from contextlib import contextmanager

from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.stats import failures
from kdeapp.core.stats.kde.layout import GridTooLarge

_GRID_TOO_LARGE = {
    "spread": "The bandwidth is too small for the spread of the data: a grid that resolves it "
    "would pass the memory limit of 2 GB. Smooth more, try the log scale, or filter out far "
    "values.",
    "collinearity": "The columns lie so close to a line or plane that a grid for them would pass "
    "the memory limit of 2 GB. Leave one of them out, or give one bandwidth for each column.",
    "precision": "The bandwidth is too small for the precision of the values. Smooth more.",
}


@contextmanager
def failures_in_words() -> Iterator[None]:
    """Turn a `StatsFailure` into an `InputError`. It also works as a decorator."""
    try:
        yield
    except GridTooLarge as failure:
        raise InputError(_GRID_TOO_LARGE[failure.cause], settings=["bandwidth"]) from None
    except failures.SingularBoundaryKernel:
        raise InputError(
            "Too little of the kernel lies within the hard limits for a boundary kernel, as "
            "happens in a corner when the columns are strongly correlated. Use reflection at "
            "the limits.",
            Edit("Use reflection", {"boundary": "reflect"}),
        ) from None
    except failures.NoSupport:
        raise InputError(
            "Too few rows lie near enough to each other for a curve. Smooth more.",
            settings=["bandwidth"],
        ) from None
    except failures.EmptyRange:
        raise InputError(
            "No row lies in or near the range. Widen it.", settings=["range"]
        ) from None
    except failures.RangeTooShort:
        raise InputError(
            "The extreme-value band needs a range at least two bandwidths long. Widen the range, "
            "smooth less, or choose another method."
        ) from None
    except failures.TooManyResamples as failure:
        raise InputError(
            f"{failure.resamples:,} resamples would pass the memory limit of 2 GB here. "
            "Ask for fewer resamples.",
            settings=["resamples"],
        ) from None
