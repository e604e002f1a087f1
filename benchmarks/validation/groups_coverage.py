"""How often the bands of `cdf`, `roc` and `compare` hold, and the level and power of the test.

Every sample goes through `kdeapp.run` with the default settings, but for those that a line names.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, percent

SEED = 7301
Rng = np.random.Generator
Maker = Callable[[Rng], pd.DataFrame]


@dataclass(frozen=True)
class Cell:
    name: str
    make: Maker
    settings: dict[str, Any] = field(default_factory=dict)
    log_normal: bool = False
    """Whether x is the exponential of the normal values."""
    shift: float = 0.0
    """Of group b's normal values."""


def frame(*groups: np.ndarray, **more: Any) -> pd.DataFrame:
    names = np.repeat(list("ab")[: len(groups)], [len(group) for group in groups])
    return pd.DataFrame({"x": np.concatenate(groups), "g": names, **more})


def normal(*sizes: int) -> Maker:
    return lambda rng: frame(*(rng.standard_normal(n) for n in sizes))


def weighted(*sizes: int) -> Maker:
    return lambda rng: normal(*sizes)(rng).assign(w=rng.gamma(2, size=sum(sizes)))


def series(*sizes: int) -> Maker:
    """Standard normal AR(1) series with a correlation of 0.7."""

    def one(rng: Rng, n: int) -> np.ndarray:
        return signal.lfilter([np.sqrt(0.51)], [1, -0.7], rng.standard_normal(n + 50))[50:]

    return lambda rng: frame(*(one(rng, n) for n in sizes))


def subjects(groups: int, count: int = 30, *, shared: bool = False) -> Maker:
    """`count` subjects a group, with eight rows each; half of the variance is between subjects."""

    def make(rng: Rng) -> pd.DataFrame:
        ids = np.repeat(np.arange(count * groups), 8) % (count if shared else 2 * count)
        values = (rng.standard_normal(2 * count)[ids] + rng.standard_normal(len(ids))) / np.sqrt(2)
        return frame(*np.split(values, groups), id=ids)

    return make


def two_peaks(rng: Rng) -> pd.DataFrame:
    """One peak against two, both with a mean of 0 and a variance of 1."""
    apart = 0.85
    peaks = rng.choice([-apart, apart], 200) + np.sqrt(1 - apart**2) * rng.standard_normal(200)
    return frame(rng.standard_normal(200), peaks)


def rounded(rng: Rng) -> pd.DataFrame:
    return frame(*(np.round(2 * rng.standard_normal(n)) for n in (200, 200)))


def plane(rng: Rng) -> pd.DataFrame:
    return normal(100, 200)(rng).assign(y=rng.standard_normal(300))


def samples_of(cell: Cell, count: int) -> Iterator[pd.DataFrame]:
    rng = np.random.default_rng([SEED, zlib.crc32(cell.name.encode())])
    for _ in range(count):
        data = cell.make(rng)
        data["x"] += cell.shift * (data["g"] == "b")
        yield data.assign(x=np.exp(data["x"])) if cell.log_normal else data


def run(analysis: str, cell: Cell, data: pd.DataFrame, seed: int, **settings: Any) -> Any:
    columns = [name for name in ("x", "y") if name in data]
    group, weights = None if analysis == "cdf" else "g", "w" if "w" in data else None
    return kdeapp.run(
        analysis, data, columns, group, weights, seed=seed, **cell.settings, **settings
    )


def holds(table: pd.DataFrame, truth: Any) -> bool:
    return bool(np.all((table["lower"] <= truth + 1e-12) & (truth - 1e-12 <= table["upper"])))


def cdf_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool]:
    """The band is a staircase, so it is checked on both sides of every step."""
    true = stats.lognorm(1) if cell.log_normal else stats.norm()
    at = np.concatenate([data["x"], np.nextafter(data["x"], -np.inf)])
    interval = true.ppf([0.2, 0.7])
    tables = run("cdf", cell, data, seed, at=at, probabilities=[0.5], interval=interval).tables
    return [
        holds(tables["cdf"], true.cdf(at)),
        holds(tables["quantiles"], true.median()),
        holds(tables["probability"], 0.5),
    ]


def roc_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool]:
    scores = np.linspace(-4.5, 4.5, 1001)
    result = run("roc", cell, data, seed, at=stats.norm.cdf(scores), positive="b")
    summary, area = result.summary, stats.norm.cdf(cell.shift / np.sqrt(2))
    return [
        holds(result.tables["curve"], stats.norm.cdf(scores + cell.shift)),
        holds(result.tables["areas"], area),
        any(notice.code == "auc-interval" for notice in result.notices),
        abs(summary["auc"] - summary["auc_empirical"]) <= 0.02,
    ]


def compare_outcomes(cell: Cell, data: pd.DataFrame, seed: int) -> list[bool | float]:
    result = run("compare", cell, data, seed)
    table, peer = result.tables["difference"], np.nan
    if set(data) == {"x", "g"} and "block" not in cell.settings:
        peer = stats.ks_2samp(*(part["x"] for _, part in data.groupby("g"))).pvalue <= 0.05
    held: bool | float = holds(table, 0.0)
    if cell.make is two_peaks or (cell.shift and cell.log_normal):
        held = np.nan
    elif cell.shift:
        smoothed = stats.norm(0, np.hypot(1, result.summary["bandwidth"]))
        held = holds(table, smoothed.pdf(table["x"]) - smoothed.pdf(table["x"] - cell.shift))
    return [result.summary["p_value"] <= 0.05, peer, held]


def shares(outcomes: Callable[..., list[Any]], cell: Cell, count: int) -> Figures:
    """Return how often each outcome was true."""
    found = [outcomes(cell, data, seed) for seed, data in enumerate(samples_of(cell, count))]
    return np.mean(np.array(found, float), axis=0).tolist()


def _cases(outcomes: Callable[..., list[Any]], samples: int, *cells: Cell) -> list[Case]:
    return [Case(cell.name, samples, partial(shares, outcomes, cell)) for cell in cells]


def _rates(*headings: str) -> dict[str, Callable[[float], str]]:
    return dict.fromkeys(headings, percent)


BLOCKS, SUBJECTS = {"block": "auto"}, {"subject": "id"}
_CDF = _rates("Band holds", "Median's interval holds", "Probability's interval holds")
_ROC = _rates("Band holds", "DeLong's interval holds", "Its notice", "AUCs within 0.02")
_COMPARE = _rates("Test rejects", "Kolmogorov–Smirnov rejects", "Band holds")
_DEPENDENT = """The rows are normal. A series is AR(1) with a correlation of 0.7. A subject has
eight rows in a group, and half of the variance lies between subjects."""
STUDIES = (
    Study(
        "cdf",
        "Distribution functions",
        """The band is checked on both sides of every step. The probability is that between the true
        20 % and 70 % quantiles. Numbers in a label are rows; weights are gamma with shape 2.""",
        SEED,
        _CDF,
        _cases(
            cdf_outcomes,
            200,
            Cell("Normal, 200", normal(200)),
            Cell("Log-normal, 200", normal(200), log_normal=True),
            Cell("Normal, 20", normal(20)),
            Cell("Sampling weights, 200", weighted(200)),
        ),
    ),
    Study(
        "cdf-dependent",
        "Distribution functions with blocks and subjects",
        f"As for independent rows. {_DEPENDENT}",
        SEED,
        _CDF,
        _cases(
            cdf_outcomes,
            200,
            Cell("AR(1), 1,000, block=auto", series(1000), BLOCKS),
            Cell("AR(1), 15,000, block=auto", series(15_000), BLOCKS),
            Cell("30 subjects of 8 rows", subjects(1), SUBJECTS),
            Cell("8 subjects of 8 rows", subjects(1, 8), SUBJECTS),
        ),
    ),
    Study(
        "roc",
        "ROC curves",
        """Two groups whose normal values differ by a shift. The band is checked at 1,001 points.
        The notice is `auc-interval`, and the last column compares the smoothed AUC with the
        empirical one. Numbers in a label are the groups' rows.""",
        SEED,
        _ROC,
        _cases(
            roc_outcomes,
            100,
            Cell("Normal, 200 and 200, AUC 0.76", normal(200, 200), shift=1),
            Cell("Log-normal, 200 and 200, AUC 0.76", normal(200, 200), log_normal=True, shift=1),
            Cell("Normal, 300 and 30, AUC 0.86", normal(300, 30), shift=1.5),
            Cell("Normal, 30 and 30, AUC 0.98", normal(30, 30), shift=3),
            Cell("Sampling weights, 200 and 200", weighted(200, 200), shift=1),
        ),
    ),
    Study(
        "roc-dependent",
        "ROC curves with blocks and subjects",
        f"As for independent rows, with an AUC of 0.76. {_DEPENDENT}",
        SEED,
        _ROC,
        _cases(
            roc_outcomes,
            100,
            Cell("AR(1), 1,000 each, block=auto", series(1000, 1000), BLOCKS, shift=1),
            Cell("30 subjects a group", subjects(2), SUBJECTS, shift=1),
            Cell("30 subjects in both groups", subjects(2, shared=True), SUBJECTS, shift=1),
            Cell("8 subjects a group", subjects(2, 8), SUBJECTS, shift=1),
        ),
    ),
    Study(
        "compare",
        "Comparing groups",
        """Where the groups are alike, a rejection is an error; elsewhere the rate is the power,
        with 200 rows a group. SciPy's Kolmogorov–Smirnov test is run on the same samples. The band
        is checked against the difference of the smoothed densities, where that is known.""",
        SEED,
        _COMPARE,
        _cases(
            compare_outcomes,
            100,
            Cell("Alike: normal, 200 and 200", normal(200, 200)),
            Cell("Alike: normal, 20 and 400", normal(20, 400)),
            Cell("Alike: log-normal, 50 and 400", normal(50, 400), log_normal=True),
            Cell("Alike: rounded to half an SD", rounded),
            Cell("Alike: normal, 100 and 8,000", normal(100, 8000)),
            Cell("Alike: sampling weights, 50 and 200", weighted(50, 200)),
            Cell("Normal, shifted by 0.3", normal(200, 200), shift=0.3),
            Cell("One peak against two", two_peaks),
            Cell("Alike: two columns, 100 and 200, resamples=199", plane, {"resamples": 199}),
        ),
    ),
    Study(
        "compare-dependent",
        "Comparing groups with blocks and subjects",
        f"The groups are alike, so a rejection is an error. {_DEPENDENT}",
        SEED,
        _COMPARE,
        _cases(
            compare_outcomes,
            200,
            Cell("Alike: AR(1), 1,000 each, block=auto", series(1000, 1000), BLOCKS),
            Cell("Alike: 30 subjects a group", subjects(2), SUBJECTS),
            Cell("Alike: 30 subjects in both groups", subjects(2, shared=True), SUBJECTS),
            Cell("Alike: 8 subjects a group", subjects(2, 8), SUBJECTS),
        ),
    ),
)
