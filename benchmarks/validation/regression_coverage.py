"""How often regression bands hold, how often their tests and warnings err, and centiles' shares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent, ratio
from kdeapp.api import Result
from kdeapp.core.arrays import Floats
from kdeapp.core.stats.regression.known_curves import Noise, bump, normal, sine, skewed, uneven

SEED = 11
Curve = Callable[[Floats], Floats]
PLACES = np.linspace(0.01, 0.99, 99)


def hump(x: Floats) -> Floats:
    """Rises steeply to a peak at 0.25, and falls slowly."""
    return 16 * x * np.exp(-4 * x)


def flat(x: Floats) -> Floats:
    return 0 * x


def heavy(rng: np.random.Generator, x: Floats) -> Floats:
    return 0.2 * rng.standard_t(3, len(x))


def by_subject(rng: np.random.Generator, x: Floats) -> Floats:
    """Row i belongs to subject i mod 40, who has a level and a slope of their own."""
    level, slope = rng.normal(0, 0.3, (2, 40))[:, np.arange(len(x)) % 40]
    return level + slope * (x - 0.5) + 0.2 * rng.standard_normal(len(x))


def serial(rng: np.random.Generator, x: Floats) -> Floats:
    from scipy.signal import lfilter

    return lfilter([0.24], [1, -0.6], rng.standard_normal(len(x) + 50))[50:]


@dataclass(frozen=True)
class Cell:
    title: str
    truth: Curve
    noise: Noise | None = normal
    """None for a yes/no outcome."""
    n: int = 500
    x: Callable[[np.random.Generator, int], Floats] = lambda rng, n: rng.random(n)
    settings: Mapping[str, Any] = field(default_factory=dict)
    second: Curve | None = None
    """The truth in a second group."""
    mgcv: float = np.nan
    """The mean width of mgcv 1.8.41's simultaneous band with k = 40, as measured in R."""
    samples: int = 200

    def run(self, index: int, analysis: str = "regression") -> Result:
        rng = generator(self.title, SEED, index)
        x, rows = self.x(rng, self.n), np.arange(self.n)
        second = rows >= 0.6 * self.n
        mean = np.where(second, self.second(x), self.truth(x)) if self.second else self.truth(x)
        y = mean + self.noise(rng, x) if self.noise else (rng.random(self.n) < mean) * 1.0
        frame = pd.DataFrame({"x": x, "y": y})
        if self.second:
            frame["group"] = np.where(second, "b", "a")
        if "subject" in self.settings:
            frame["id"] = rows % 40
        if "weights" in self.settings:
            frame["w"] = rng.lognormal(0, 0.7, self.n)
        group = "group" if self.second else None
        settings = {"seed": index, "resamples": 1000 if self.mgcv > 0 else 399, **self.settings}
        return kdeapp.run(analysis, frame, ["x", "y"], group, **settings)


def holds(table: pd.DataFrame, truth: Curve) -> bool:
    values = truth(table.x.to_numpy())
    return bool(np.all((table.lower <= values) & (values <= table.upper)))


def band_trial(cell: Cell, index: int) -> list[float]:
    result = cell.run(index)
    if (second := cell.second) is not None:
        table = result.tables["difference"].dropna()
        return [holds(table, lambda x: cell.truth(x) - second(x)), *[np.nan] * 5]
    table, slope = result.tables["curve"], result.tables["slope"].dropna()
    # Where the places are prescribed, a blank counts as a miss.
    table = table if "at" in cell.settings else table.dropna()
    width, new = float(np.mean(table.upper - table.lower)), np.nan
    if cell.noise and "block" not in cell.settings:
        rng, table = generator("new rows", SEED, index), table.dropna()
        x = np.resize(table.x.to_numpy(), 2000)
        y = cell.truth(x) + cell.noise(rng, x)
        low, high = (np.resize(table[end], 2000) for end in ("new_rows_from", "new_rows_to"))
        new = np.mean((low <= y) & (y <= high))
    return [
        holds(result.tables["curve"] if "at" in cell.settings else table, cell.truth),
        width,
        width / cell.mgcv,
        holds(slope, lambda x: (cell.truth(x + 1e-6) - cell.truth(x - 1e-6)) / 2e-6),
        new,
        any(notice.code == "curve-jump" for notice in result.notices),
    ]


def claim_trial(cell: Cell, index: int) -> list[float]:
    result = cell.run(index)
    summary, jump = result.summary, any(notice.code == "curve-jump" for notice in result.notices)
    if cell.second:
        return [np.nan, np.nan, summary["p_value_difference"] <= 0.05, np.nan, np.nan, jump]
    peaks = result.tables["turning_points"].query("kind == 'peak'")
    held = ((peaks.x_lower <= 0.25) & (peaks.x_upper >= 0.25)).any() if len(peaks) else np.nan
    tests = [summary[name] <= 0.05 for name in ("p_value", "p_value_linear")]
    return [*tests, np.nan, len(peaks) > 0, held if cell.truth in (sine, hump) else np.nan, jump]


def measure(trial: Callable[[Cell, int], list[float]], cell: Cell, samples: int) -> Figures:
    trials = pd.DataFrame([trial(cell, index) for index in range(samples)], dtype=float)
    return trials.mean().tolist()


def risk(x: Floats) -> Floats:
    return expit(-2 + 2.5 * hump(x) - x)


_AT, _SUBJECTS = {"at": PLACES}, {"subject": "id"}
BAND_CELLS = (
    Cell("Sine (tuned on)", sine, settings=_AT, mgcv=0.28, samples=400),
    Cell("Sine with a bump (tuned on)", bump, settings=_AT, mgcv=0.41, samples=400),
    Cell("Sine, uneven noise (tuned on)", sine, uneven, settings=_AT, mgcv=0.30, samples=400),
    Cell("Bump, uneven noise (tuned on)", bump, uneven, settings=_AT, mgcv=0.44, samples=400),
    Cell("Exponential noise", hump, skewed),
    Cell("t₃ noise", hump, heavy),
    Cell("Log-normal x", lambda x: hump(x / 6), x=lambda rng, n: rng.lognormal(size=n)),
    Cell("n = 100", hump, n=100),
    Cell("n = 100,000", hump, n=100_000),
    Cell("Yes/no outcome", risk, None),
    Cell("40 subjects of 8 rows", hump, by_subject, 320, settings=_SUBJECTS),
    Cell("Sampling weights", hump, settings={"weights": "w"}),
    Cell(
        "Time of day",
        lambda x: np.exp(sine(x / 24)),
        x=lambda rng, n: 24 * rng.random(n),
        settings={"scale": ["hours", "linear"]},
    ),
    Cell(
        "Series with autocorrelation 0.6, n = 1,000, in blocks",
        hump,
        serial,
        1000,
        lambda rng, n: np.linspace(0, 1, n),
        {"block": "auto"},
    ),
    Cell("Difference of groups of 300 and 200", hump, uneven, second=sine),
    Cell("Difference of two risks", risk, None, second=lambda x: 0.1 + 0.3 * x),
    Cell(
        "Difference within 40 subjects",
        hump,
        by_subject,
        settings=_SUBJECTS,
        second=sine,
    ),
)
CLAIM_CELLS = (
    Cell("Flat", flat, samples=300),
    Cell("Flat, exponential noise, n = 100", flat, skewed, 100, samples=300),
    Cell("Straight, uneven noise", lambda x: x, uneven, samples=300),
    Cell("Flat risk of 20 %", lambda x: 0.2 + 0 * x, None),
    Cell("Logistic risk", lambda x: expit(4 * x - 3), None),
    Cell("Flat, 40 subjects", flat, by_subject, 320, settings=_SUBJECTS),
    Cell("Two equal groups", hump, second=hump),
    Cell("Lopsided peak, n = 2,000", hump, n=2000),
    Cell("Jump of 4 SD", lambda x: x + 1.2 * (x > 0.6)),
)

CENTILES = np.array([0.05, 0.5, 0.95])


def centile_trial(cell: Cell, law: Callable[[Floats], Any], index: int) -> list[float]:
    table = cell.run(index, "centiles").tables["centiles"].dropna()
    x, probability = table.x.to_numpy(), table.probability.to_numpy()
    # The share of new rows below a curve is known exactly.
    below = law(x).cdf(table.estimate.to_numpy() - cell.truth(x))
    errors = pd.Series(below - probability).groupby([probability, (3 * x).astype(int)]).mean()
    outer, truth = errors.loc[[0.05, 0.95]].abs(), cell.truth(x) + law(x).ppf(probability)
    held = ((table.lower <= truth) & (truth <= table.upper)).groupby(probability).mean()
    return [outer.max() <= 0.02, *errors.loc[0.05], *errors.loc[0.95], *held]


def centile_case(title: str, law: Callable[[Floats], Any], n: int) -> Case:
    settings = {"probabilities": CENTILES, "at": PLACES[::2]}
    cell = Cell(title, hump, lambda rng, x: law(x).rvs(random_state=rng), n, settings=settings)
    return Case(title, 200, partial(measure, lambda cell, k: centile_trial(cell, law, k), cell))


def points(error: float) -> str:
    return f"{100 * error:+.1f}".replace("-", "−")


STUDIES = (
    Study(
        "regression-bands",
        "Bands of regression curves",
        """How often the default 95 % band holds the whole curve, and the slope's band the whole
        slope. The sine is sin 2πx, and the bump adds 2 exp(−200(x − 0.5)²); those four rows use 99
        points from 0.01 to 0.99, and two constants were tuned on other samples of them. The other
        rows use 399 resamples, every place drawn, and mostly the curve 16x exp(−4x). Unless a row
        says otherwise, n = 500, x is uniform, and noise is normal with SD 0.3, or 0.1 + 0.4x where
        uneven. The width is beside that of mgcv's simultaneous band with k = 40, measured in R.""",
        SEED,
        {
            "Band holds": percent,
            "Mean width": lambda width: f"{width:.3f}",
            "Over mgcv's": ratio,
            "Slope's band holds": percent,
            "New rows in their range": percent,
            "False warnings of a jump": percent,
        },
        [Case(c.title, c.samples, partial(measure, band_trial, c)) for c in BAND_CELLS],
    ),
    Study(
        "regression-claims",
        "Tests, peaks and jumps of regression curves",
        """How often each test rejects at 5 %, a peak is confirmed, its 95 % interval then holds the
        true place, and a jump is warned of. Unless a row says otherwise, n = 500, x is uniform and
        noise is normal with SD 0.3. For a risk, the straight line is one in the log-odds. There
        are 399 resamples.""",
        SEED,
        {
            "Flat rejected": percent,
            "Straight rejected": percent,
            "Equal curves rejected": percent,
            "Peak confirmed": percent,
            "Its interval holds": percent,
            "Jump warned of": percent,
        },
        [Case(c.title, c.samples, partial(measure, claim_trial, c)) for c in CLAIM_CELLS],
    ),
    Study(
        "centiles",
        "Centile curves",
        """The share of new rows below the 5th and 95th centile in each third of x, less the
        nominal share, in points and on average; how often all six of one sample are within 2
        points; and how often a 95 % pointwise interval holds. The noise is added to 16x exp(−4x),
        and its spread grows four- or fivefold along x. There are 399 resamples.""",
        SEED,
        {
            "All six within 2 points": percent,
            **{
                f"{centile}, {third} third": points
                for centile in ("5th", "95th")
                for third in ("first", "middle", "last")
            },
            **{f"Interval of the {name} holds": percent for name in ("5th", "median", "95th")},
        },
        [
            centile_case(
                "Gamma noise, n = 2,000", lambda x: stats.gamma(2, 0, 0.1 + 0.4 * x), 2000
            ),
            centile_case(
                "Log-normal noise whose skewness grows too, n = 2,000",
                lambda x: stats.lognorm(0.2 + 0.5 * x, 0, 0.4 + 0.05 * x),
                2000,
            ),
            centile_case("Normal noise, n = 300", lambda x: stats.norm(0, 0.1 + 0.4 * x), 300),
        ],
    ),
)
