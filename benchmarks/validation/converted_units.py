"""Whether values that were rounded, converted and rounded again get false peaks or a false band."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

import kdeapp
from benchmarks.validation._verdicts import RESAMPLES, supported_peaks
from benchmarks.validation.study import Case, Figures, Study, generator, percent

SEED = 2027
_BAND_RESAMPLES = 200


@dataclass(frozen=True)
class Conversion:
    title: str
    mean: float
    sd: float
    factor: float
    shift: float = 0.0
    n: int = 3000


CONVERSIONS = (
    Conversion("Whole °F (55 ± 12) to whole °C", 55, 12, 1 / 1.8, -32 / 1.8),
    Conversion("Whole inches (66 ± 3.5) to whole cm", 66, 3.5, 2.54),
    Conversion("Whole knots (30 ± 7) to whole km/h, n = 1,000", 30, 7, 1.852, n=1000),
    Conversion("Whole feet (90 ± 20) to whole metres, n = 10,000", 90, 20, 0.3048, n=10_000),
    Conversion("Whole miles (40 ± 8) to whole km", 40, 8, 1.609344),
)


def trial(units: Conversion, index: int) -> tuple[bool, ...]:
    before = generator(units.title, SEED, index).normal(units.mean, units.sd, units.n)
    values = np.round(np.round(before) * units.factor + units.shift)
    band = kdeapp.run("band", values, resamples=_BAND_RESAMPLES, seed=index)
    table, centre = band.tables["band"], units.mean * units.factor + units.shift
    truth = stats.norm.pdf(table["x"], centre, units.sd * units.factor)
    held = bool(np.all((table["lower"] <= truth) & (truth <= table["upper"])))
    warned = any(notice.severity == "warning" for notice in band.notices)
    return supported_peaks(values, index) > 1, held, warned, not (held or warned)


def measure(units: Conversion, samples: int) -> Figures:
    return np.mean([trial(units, index) for index in range(samples)], axis=0).tolist()


STUDIES = (
    Study(
        "converted-units",
        "Values converted from other units",
        f"""3,000 normal values unless stated, rounded, converted and rounded again. The peak test
        has {RESAMPLES} resamples, and the default 95 % band {_BAND_RESAMPLES}. The band fails if it
        misses the density of the values before any rounding.""",
        SEED,
        dict.fromkeys(("False peak", "Band holds", "Warned of", "Fails unwarned"), percent),
        [Case(units.title, 200, partial(measure, units)) for units in CONVERSIONS],
    ),
)
