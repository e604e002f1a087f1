"""What a bootstrap draws."""

from collections.abc import Hashable
from dataclasses import dataclass

from kdeapp.core.arrays import Ints


@dataclass(frozen=True, eq=False)
class ResamplingPlan:
    resamples: int
    seed: int
    block: int | None = None
    """Resample circular blocks of this many neighbouring rows (Politis and Romano 1992)."""
    subjects: Ints | None = None
    """Resample whole subjects: each row's subject, numbered from 0 without gaps."""
    stream: int = 0
    """Different for each group, so that groups are resampled independently."""

    @property
    def key(self) -> Hashable:
        """For a cloud's cache. A cloud has at most one set of subjects."""
        return self.resamples, self.seed, self.block, self.subjects is not None, self.stream

    @property
    def independent(self) -> bool:
        return self.subjects is None and (self.block or 1) == 1
