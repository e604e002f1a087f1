"""Ways in which a statistic cannot be computed, as facts. `kde.layout` adds `GridTooLarge`."""


class StatsFailure(Exception):
    """The data and settings allow no result. The engine rewords it as an `InputError`."""


class SingularBoundaryKernel(StatsFailure):
    """The moment matrix of the local polynomial fit at a bound has no inverse."""


class EmptyRange(StatsFailure):
    """No observation lies in or near the range over which a band is wanted."""


class NoSupport(StatsFailure):
    """No stretch of x has enough rows within reach of each other for a regression."""


class RangeTooShort(StatsFailure):
    """The extreme-value band's range is under two bandwidths long."""


class TooManyResamples(StatsFailure):
    """The resampled statistics would not fit in the memory limit."""

    def __init__(self, resamples: int) -> None:
        super().__init__(resamples)
        self.resamples = resamples
