"""How often the intervals of `compare` hold: those of the effect sizes, and of the overlap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation._group_samples import Maker, Rng, frame, series, subjects, weighted
from benchmarks.validation.study import Case, Figures, Study, generator, percent

SEED = 4417
_QUICK = {"resamples": 199}
_SHIFT, _CORRELATION, _THRESHOLD = 0.5, 0.7, 1.0


def _run(data: pd.DataFrame, index: int, settings: dict[str, Any]) -> Any:
    columns = [name for name in ("x", "y") if name in data]
    weights = "w" if "w" in data else None
    return kdeapp.run("compare", data, columns, "g", weights, seed=index, **_QUICK | settings)


def _inside(table: Any, truth: Any) -> bool:
    """A blank end is open, and so holds."""
    return not np.any((table["lower"] > truth + 1e-12) | (table["upper"] < truth - 1e-12))


def _independent(n: int) -> Maker:
    return lambda rng: frame(*rng.standard_normal((2, n)))


def _pairs(n: int) -> Maker:
    def make(rng: Rng) -> pd.DataFrame:
        both = rng.multivariate_normal([0, 0], [[1, _CORRELATION], [_CORRELATION, 1]], n)
        return frame(*both.T, id=np.tile(np.arange(n), 2))

    return make


def effects(label: str, make: Maker, settings: dict[str, Any], samples: int) -> Figures:
    """Group a's normal values are shifted up, and for a log-normal case all are exponentiated."""
    skewed, found = "Log-normal" in label, []
    scale: Callable[[Any], Any] = np.exp if skewed else np.asarray
    first, second = (
        stats.lognorm(1, scale=np.exp(m)) if skewed else stats.norm(m) for m in (_SHIFT, 0)
    )
    threshold = float(scale(_THRESHOLD))
    for index in range(samples):
        data = make(generator(label, SEED, index))
        data["x"] = scale(data["x"] + _SHIFT * (data["g"] == "a"))
        result = _run(data, index, settings | {"threshold": threshold})
        sizes, shift = result.tables["effects"].set_index("measure"), result.tables["shift"]
        warnings = {notice.code for notice in result.notices if notice.severity == "warning"}
        mean = _inside(sizes.loc["mean difference"], first.mean() - second.mean())
        within = np.nan
        if "median difference within pairs" in sizes.index and not skewed:
            within = _inside(sizes.loc["median difference within pairs"], _SHIFT)
        found.append(
            [
                mean,
                mean or "skewed-means" in warnings,
                _inside(sizes.loc["median difference"], first.median() - second.median()),
                within,
                _inside(sizes.loc["probability of superiority"], stats.norm.cdf(_SHIFT / 2**0.5)),
                _inside(shift, first.ppf(shift["probability"]) - second.ppf(shift["probability"])),
                _inside(result.tables["shares"], first.sf(threshold) - second.sf(threshold)),
                bool(warnings),
            ]
        )
    return np.mean(np.array(found, float), axis=0).tolist()


def _effect_cases() -> list[Case]:
    by_id: dict[str, Any] = {"subject": "id"}
    cells: list[tuple[str, Maker, dict[str, Any]]] = [
        (f"{shape}, {n}, {design}", make(n), settings)
        for shape in ("Normal", "Log-normal")
        for n in (30, 200)
        for design, make, settings in (("independent", _independent, {}), ("paired", _pairs, by_id))
    ]
    cells += [
        ("Normal, sampling weights, 50 and 200", weighted(50, 200), {}),
        ("Normal, 30 subjects a group", subjects(2), by_id),
        ("Normal, AR(1), 1,000 each, block=auto", series(1000, 1000), {"block": "auto"}),
    ]
    return [Case(cell[0], 200, partial(effects, *cell)) for cell in cells]


def overlaps(
    label: str, make: Maker, truth: float, settings: dict[str, Any], samples: int
) -> Figures:
    found = []
    for index in range(samples):
        data = make(generator(label, SEED, index))
        summary = _run(data, index, settings | {"resamples": 99}).summary
        lower, upper = summary["overlap_interval"]
        estimates = summary["overlap"], summary["overlap_corrected"]
        found.append([truth, *estimates, lower <= truth <= upper, upper - lower])
    return np.mean(found, axis=0).tolist()


def _apart(overlap: float) -> float:
    """Return the distance between unit normals that overlap so much."""
    return float(-2 * stats.norm.ppf(overlap / 2))


def _shifted(overlap: float, make: Maker, scale: Callable[[Any], Any] = np.asarray) -> Maker:
    def shifted(rng: Rng) -> pd.DataFrame:
        data = make(rng)
        return data.assign(x=scale(data["x"] + _apart(overlap) * (data["g"] == "a")))

    return shifted


def _plane(rng: Rng) -> pd.DataFrame:
    return _independent(100)(rng).assign(y=rng.standard_normal(200))


def _drawn(first: Any, second: Any, grid: np.ndarray, n: int = 100) -> tuple[Maker, float]:
    """Return samples of two distributions, and their overlap by summing over the grid."""
    heights = [
        each.pdf(grid) if hasattr(each, "pdf") else each.pmf(grid) for each in (first, second)
    ]
    truth = float(np.minimum(*heights).sum() * (grid[1] - grid[0]))
    return lambda rng: frame(
        *(each.rvs(size=n, random_state=rng) for each in (first, second))
    ), truth


def _answers(*shares: float) -> Any:
    return stats.rv_discrete(values=(range(1, 6), shares))


def _overlap_cases() -> list[Case]:
    line, turn = np.linspace(-40, 40, 80_001), np.linspace(-np.pi, np.pi, 7200, endpoint=False)
    cells: list[tuple[str, Maker, float, dict[str, Any]]] = []
    for truth in (0.3, 0.6, 0.9):
        cells.append((f"Normal, {truth}", _shifted(truth, _independent(100)), truth, {}))
        cells.append((f"Two columns, {truth}", _shifted(truth, _plane), truth, {}))
    for angle in (1.7, 0.9, 0.2):
        drawn = _drawn(stats.vonmises(2), stats.vonmises(2, angle), turn)
        cells.append((f"Circle, {angle} radians apart", *drawn, {"scale": "radians"}))
    answers = _answers(0.1, 0.15, 0.2, 0.3, 0.25), _answers(0.3, 0.05, 0.3, 0.1, 0.25)
    cells += [
        ("Alike, 30 each", _independent(30), 1.0, {}),
        ("Alike, two columns", _plane, 1.0, {}),
        ("Five-point answers", *_drawn(*answers, np.arange(1, 6)), {}),
        ("Poisson, 3 and 5", *_drawn(stats.poisson(3), stats.poisson(5), np.arange(60)), {}),
        ("Log-normal, 0.6", _shifted(0.6, _independent(100), np.exp), 0.6, {}),
        ("Normal against t₃, twice as wide", *_drawn(stats.norm(), stats.t(3, 0, 2), line), {}),
        (
            "Exponential against gamma",
            *_drawn(stats.expon(), stats.gamma(2), line),
            {"bounds": [0, None]},
        ),
        ("Normal, 0.6, 3,000 each", _shifted(0.6, _independent(3000)), 0.6, {}),
        ("Normal, 0.6, paired", _shifted(0.6, _pairs(100)), 0.6, {"subject": "id"}),
        ("Normal, 0.6, sampling weights", _shifted(0.6, weighted(100, 100)), 0.6, {}),
        ("Normal, 0.9, 30 subjects a group", _shifted(0.9, subjects(2)), 0.9, {"subject": "id"}),
    ]
    return [Case(cell[0], 200, partial(overlaps, *cell)) for cell in cells]


STUDIES = (
    Study(
        "effects",
        "How much groups differ",
        f"""Unit normal values, {_SHIFT} apart, or their exponentials. Numbers in a label are rows
        a group. Pairs have a correlation of {_CORRELATION}. The threshold is {_THRESHOLD:g} on the
        normal scale. Each column but the last says how often an interval, or the shift function's
        whole band, holds; an open end holds. The mean's warning is `skewed-means`. There are 199
        resamples.""",
        SEED,
        dict.fromkeys(
            [
                "Mean",
                "Mean, or warned",
                "Median",
                "Median within pairs",
                "Superiority",
                "Shift band",
                "Share beyond",
                "Any warning",
            ],
            percent,
        ),
        _effect_cases(),
    ),
    Study(
        "overlap",
        "The overlap of two groups",
        """There are 100 rows a group unless a label says otherwise. Normal groups are shifted so
        that they overlap by the number in the label. The circle has von Mises groups with a
        concentration of 2. The estimates and the width are means. There are 99 resamples.""",
        SEED,
        {
            "True overlap": "{:.3f}".format,
            "Estimate": "{:.3f}".format,
            "Corrected": "{:.3f}".format,
            "Interval holds": percent,
            "Width": "{:.2f}".format,
        },
        _overlap_cases(),
    ),
)
