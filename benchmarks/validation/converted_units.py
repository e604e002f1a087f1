"""Whether values that were rounded, converted and rounded again get false peaks or a false band."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation._verdicts import RESAMPLES, supported_peaks
from benchmarks.validation.study import Case, Figures, Study, generator, percent
from kdeapp.core.arrays import Floats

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


def holds(band: pd.DataFrame, truth: Floats) -> bool:
    return bool(np.all((band["lower"] <= truth) & (truth <= band["upper"])))


def smoothed_as_recorded(units: Conversion, x: Floats, bandwidth: float) -> Floats:
    wholes = np.round(units.mean) + np.arange(-8 * units.sd, 8 * units.sd).round()
    chances = np.diff(stats.norm.cdf([wholes - 0.5, wholes + 0.5], units.mean, units.sd), axis=0)[0]
    recorded = np.round(wholes * units.factor + units.shift)
    return stats.norm.pdf(x[:, None], recorded, bandwidth) @ chances


def trial(units: Conversion, index: int) -> tuple[bool, ...]:
    before = generator(units.title, SEED, index).normal(units.mean, units.sd, units.n)
    values = np.round(np.round(before) * units.factor + units.shift)
    run = partial(kdeapp.run, "band", values, resamples=_BAND_RESAMPLES, seed=index)
    default, remedied = run(), run(bias="ignore")
    band, centre = default.tables["band"], units.mean * units.factor + units.shift
    held = holds(band, stats.norm.pdf(band["x"], centre, units.sd * units.factor))
    warned = any(notice.severity == "warning" for notice in default.notices)
    band, bandwidth = remedied.tables["band"], remedied.summary["bandwidth"]
    mended = holds(band, smoothed_as_recorded(units, band["x"].to_numpy(), bandwidth))
    return supported_peaks(values, index) > 1, warned, not (held or warned), mended


def measure(units: Conversion, samples: int) -> Figures:
    return np.mean([trial(units, index) for index in range(samples)], axis=0).tolist()


STUDIES = (
    Study(
        "converted-units",
        "Values converted from other units",
        f"""3,000 normal values unless stated, rounded, converted and rounded again. The peak test
        has {RESAMPLES} resamples, and the default 95 % band {_BAND_RESAMPLES}. The band fails if it
        misses the density of the values before any rounding. The warning's remedy is a band for
        the smoothed density of the values as recorded.""",
        SEED,
        {
            "False peak": percent,
            "Band warned of": percent,
            "Band fails unwarned": percent,
            "Remedy holds": percent,
        },
        [Case(units.title, 200, partial(measure, units)) for units in CONVERSIONS],
    ),
)
