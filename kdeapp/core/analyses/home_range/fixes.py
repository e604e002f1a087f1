"""Each animal's fixes in the order of their times, with one for each time."""

from dataclasses import dataclass, replace

import numpy as np

from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data import checks
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.selection import SampleChecks
from kdeapp.core.data.space import Variable
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.stats.movement.fitting import FEWEST_FIXES

MINUTES_A_DAY = 1440
ECHO = 20
"""A fix is left out if it follows another by less than the median interval over this. The models
have no location error, and would read it as a dash across the range. A judgement."""


def _obstacle(sample: Sample, variables: tuple[Variable, ...]) -> str | None:
    if (count := len(np.unique(sample.roles["time"]))) < FEWEST_FIXES:
        return (
            f"A home range needs at least {FEWEST_FIXES} fixes at different times, to tell how "
            f"they depend on each other, and this track has {count}."
        )
    return checks.obstacle(sample.data, variables)


CHECKS = SampleChecks(_obstacle, lambda sample, space, conditions: ())


@dataclass(frozen=True, eq=False)
class Track:
    sample: Sample
    """The fixes that are used, in the order of their times."""
    repeated: int
    """Fixes left out because another has the same time."""
    conflicting: int
    """Those of them that are somewhere else."""
    echoes: int
    """Fixes left out for following another almost at once."""
    thinned: int

    @property
    def times(self) -> Floats:
        return self.sample.roles["time"]


def is_dated(samples: Samples) -> bool:
    return samples.roles["time"].kind == "date"


def track_of(samples: Samples, sample: Sample, least_interval: float) -> Track:
    def make() -> Track:
        times, points = sample.roles["time"], sample.data.points
        # Ties go by position, so that the file's order makes no difference.
        order = np.lexsort((*points.T, times))
        again = np.append(False, np.diff(times[order]) == 0)
        moved = np.append(False, np.diff(points[order], axis=0).any(axis=1))
        distinct = order[~again]
        apart = distinct[_spaced(times[distinct], np.median(np.diff(times[distinct])) / ECHO)]
        gap = least_interval / MINUTES_A_DAY if is_dated(samples) else least_interval
        used = apart[_spaced(times[apart], gap)]
        own = replace(
            sample,
            data=sample.data.subset(used),
            kept=sample.rows[used] - 1,
            roles={"time": times[used]},
        )
        if len(used) < len(times) and (problem := _obstacle(own, samples.space.variables)):
            where = f"In {sample.name}, once" if sample.name else "Once"
            fixes = [Edit("Use every fix", {"least_interval": None})] if gap else []
            raise InputError(f"{where} fixes too close in time are left out: {problem}", *fixes)
        repeats = int(again.sum()), int(np.sum(again & moved))
        return Track(own, *repeats, len(distinct) - len(apart), len(apart) - len(used))

    return sample.data.remember(("track", least_interval), make)


def _spaced(times: Floats, gap: float) -> Ints:
    """Return the first fix, and each next one that comes at least `gap` after the last kept."""
    if np.diff(times).min() >= gap:
        return np.arange(len(times))
    following = np.searchsorted(times, times + gap * (1 - 1e-6)).tolist()
    kept = [0]
    while (place := max(following[kept[-1]], kept[-1] + 1)) < len(times):
        kept.append(place)
    return np.array(kept)


def say_fixes(count: int) -> str:
    return counted(count, "fix", "fixes")
