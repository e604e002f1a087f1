"""How often the bands for survival, the hazard and two groups' contrasts hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent, ratio

SEED = 2203
Curve = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Law:
    """A lifetime in months, by its cumulative hazard."""

    cumulative: Curve

    def hazard(self, t):
        t = np.maximum(t, 1e-9)
        return (self.cumulative(t * 1.00001) - self.cumulative(t)) / (t * 0.00001)

    def draw(self, rng, n, factor=1.0):
        return np.interp(rng.exponential(size=n) / factor, self.cumulative(_GRID), _GRID)

    def censoring_mean(self):
        """Return the mean of exponential censoring times that censor a third of the rows."""
        times = np.interp(-np.log(np.linspace(0.0005, 0.9995, 1000)), self.cumulative(_GRID), _GRID)
        return optimize.brentq(lambda mean: np.exp(-times / mean).mean() - 2 / 3, 1, 1e4)


_GRID = np.append(0, np.geomspace(1e-9, 1e4, 20_000))
LAWS = {
    "Constant": Law(lambda t: t / 18),
    "Rising (Weibull 2)": Law(lambda t: (t / 24) ** 2),
    "Bathtub": Law(lambda t: 0.3 * (1 - np.exp(-t / 3)) + t / 100 + (t / 40) ** 4),
    "Humped (log-normal)": Law(lambda t: -stats.norm.logsf(np.log(t / 15 + 1e-300) / 0.8)),
}
OTHER_LAWS = {
    "Bathtub, infinite at 0": Law(lambda t: (t / 150) ** 0.6 + (t / 40) ** 3),
    "Gompertz": Law(lambda t: 0.1 * np.expm1(np.minimum(t, 3000) / 10)),
    "Log-logistic 3": Law(lambda t: np.log1p((t / 12) ** 3)),
    "Two waves": Law(
        lambda t: (
            t / 60
            + 0.3 * (stats.norm.cdf(t, 8, 2) - stats.norm.cdf(0, 8, 2))
            + stats.norm.cdf(t, 30, 4)
        )
    ),
}
RATIO = 1.5


def _arm(rng, law, n, factor, mean, design):
    times = law.draw(rng, n, factor)
    frame = {}
    if design == "subjects":
        # A Gaussian copula keeps each row's own law.
        shared = np.repeat(rng.standard_normal(n // 5), 5) + rng.standard_normal(n)
        wanted = -stats.norm.logsf(shared / np.sqrt(2)) / factor
        times = np.interp(wanted, law.cumulative(_GRID), _GRID)
        frame["id"] = np.repeat(np.arange(n // 5), 5) + n * (factor != 1)
    ends = rng.exponential(mean, n)
    time = np.minimum(times, ends)
    frame |= {"t": np.round(time) if design == "rounded" else time, "e": 1 * (times <= ends)}
    rows = pd.DataFrame(frame).assign(g="a" if factor == 1 else "b")
    if design == "weights":
        rows["w"] = rng.lognormal(0, 0.7, n)
    if design == "entry":
        rows["entry"] = np.maximum(rng.uniform(-6, 12, n), 0)
        rows = rows[rows.t > rows.entry]
    return rows


def _steps_hold(table, truth, lower, upper, rounded):
    """A step's limits must hold from its time to the next; if rounded, at the month's end."""
    table = table[table[lower].notna()]
    x = table.x.to_numpy()
    places = [x + 0.5] if rounded else [x, np.append(x[1:], x[-1])]
    return all(((table[lower] <= truth(t)) & (truth(t) <= table[upper])).all() for t in places)


def _holds(table, truth):
    table = table[table.lower.notna()]
    return ((table.lower <= truth(table.x)) & (truth(table.x) <= table.upper)).all()


def trial(rng, law, n, design, mean, resamples=1000):
    """Return one sample's figures, in the order of the study's columns."""
    frame = pd.concat([_arm(rng, law, n, factor, mean, design) for factor in (1, RATIO)])
    settings = {
        "subjects": {"subject": "id"},
        "weights": {"weights": "w"},
        "entry": {"entry": "entry"},
    }
    result = kdeapp.run(
        "survival", frame, "t", "g", event="e", resamples=resamples, **settings.get(design, {})
    )
    tables, rounded = result.tables, design == "rounded"
    survival, hazard = (tables[name].query("group == 'a'") for name in ("survival", "hazard"))

    def truth(t, factor=1):
        return np.exp(-factor * law.cumulative(t))

    banded = survival.dropna(subset=["band_lower", "lower"])
    low, high = result.summary["hazard_ratio_interval"]
    tenth = survival.x[survival.at_risk >= n / 10].max()
    return (
        _steps_hold(survival, truth, "band_lower", "band_upper", rounded),
        _holds(hazard, law.hazard),
        _steps_hold(
            tables["difference"], lambda t: truth(t) - truth(t, RATIO), "lower", "upper", rounded
        ),
        _holds(tables["ratio"], lambda t: 1 / RATIO) if "ratio" in tables else np.nan,
        low <= 1 / RATIO <= high,
        min(banded.x.max(), hazard.x.max()) >= tenth,
        (banded.band_upper - banded.band_lower).mean() / (banded.upper - banded.lower).mean(),
        np.median((hazard.upper - hazard.lower) / law.hazard(hazard.x)),
        (tables["difference"].upper - tables["difference"].lower).mean(),
        any(notice.severity == "warning" for notice in result.notices),
    )


def _measure(label, law, n, design, samples) -> Figures:
    mean = law.censoring_mean()
    trials = [trial(generator(label, SEED, k), law, n, design, mean) for k in range(samples)]
    return np.nanmean(np.array(trials, float), axis=0).tolist()


def _case(name, law, n, design=""):
    said = {
        "rounded": ", rounded to months",
        "subjects": ", subjects of five rows",
        "weights": ", sampling weights",
        "entry": ", delayed entry",
    }
    label = f"{name}, n = {n:,}{said.get(design, '')}"
    return Case(label, 200, partial(_measure, label, law, n, design))


_COLUMNS = {
    "Survival": percent,
    "Hazard": percent,
    "Difference": percent,
    "Ratio over time": percent,
    "Cox's ratio": percent,
    "Reach a tenth": percent,
    "Band / pointwise": ratio,
    "Hazard's width": ratio,
    "Difference's width": ratio,
    "Warned": percent,
}
STUDIES = [
    Study(
        "survival",
        "Survival and hazard",
        """Two arms of n rows, the second with 1.5 times the hazard. Exponential censoring takes
        a third of the first arm, whose bands are judged. The first five columns are how often
        each band holds its whole curve, or the interval its ratio. "Reach a tenth" is how often
        the bands go on to where a tenth of the rows remain at risk. Widths are the survival
        band's mean over that of the pointwise intervals, the hazard band's median over the true
        hazard, and the difference's mean. With rounded times, survival and its difference are
        judged at the end of each month's interval, and the hazard at
        every time.""",
        SEED,
        _COLUMNS,
        [
            _case(name, law, n, design)
            for design in ("", "rounded")
            for name, law in LAWS.items()
            for n in (200, 1000)
        ],
    ),
    Study(
        "survival-other",
        "Survival in other shapes and designs",
        """As above. Subjects share half the variance of a Gaussian copula, and are named as the
        subject. Weights are log-normal. With delayed entry, two thirds enter within a year.""",
        SEED,
        _COLUMNS,
        [
            *(_case(name, law, 500) for name, law in OTHER_LAWS.items()),
            _case("Constant", LAWS["Constant"], 40),
            *(_case("Bathtub", LAWS["Bathtub"], 200, d) for d in ("subjects", "weights", "entry")),
        ],
    ),
]
