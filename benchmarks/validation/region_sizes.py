"""Whether regions hold their share of new rows, and their intervals the true region's size."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent, ratio
from kdeapp.core.arrays import Floats
from kdeapp.core.stats.kde.direct import direct_sum
from kdeapp.core.stats.kde.estimator import Estimator

SEED = 1731
SHARES = (0.5, 0.95)
NEW_ROWS = 4000
Draw = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class Truth:
    draw: Draw
    density: Callable[[Floats], Floats]
    sample: Draw | None = None
    """Draws dependent rows, with the same density."""
    settings: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> list[float]:
        """The true regions', as the mean of 1/f over a million draws that lie in them."""
        values = self.density(self.draw(np.random.default_rng(0), 10**6))
        return [float(np.mean((values >= np.quantile(values, 1 - p)) / values)) for p in SHARES]


def normal(dimension: int, sample: Draw | None = None, **settings: Any) -> Truth:
    return Truth(
        lambda rng, n: rng.standard_normal((n, dimension)),
        lambda x: stats.norm.pdf(x).prod(axis=1),
        sample,
        settings,
    )


def _banana(rng: np.random.Generator, n: int) -> Floats:
    x, noise = rng.standard_normal((2, n))
    return np.column_stack([x, x**2 + 0.3 * noise])


def _subjects(rng: np.random.Generator, n: int) -> Floats:
    between = np.repeat(rng.standard_normal((n // 10, 2)), 10, axis=0)
    return (between + rng.standard_normal((n, 2))) / math.sqrt(2)


def _series(rng: np.random.Generator, n: int) -> Floats:
    return signal.lfilter([0.6], [1, -0.8], rng.standard_normal((n + 100, 2)), axis=0)[100:]


BANANA = Truth(
    _banana, lambda x: stats.norm.pdf(x[:, 0]) * stats.norm.pdf(x[:, 1], x[:, 0] ** 2, 0.3)
)
_T3 = stats.multivariate_t(np.zeros(2), df=3)
HEAVY = Truth(lambda rng, n: _T3.rvs(n, random_state=rng), _T3.pdf)


def trial(truth: Truth, n: int, share_of: str, rng: np.random.Generator) -> tuple[Any, Floats]:
    """Return a result, and the share of new rows in each of its regions."""
    rows = (truth.sample or truth.draw)(rng, n)
    frame = pd.DataFrame(rows).rename(columns=str)
    result = kdeapp.run(
        "level-sets",
        frame.assign(id=np.arange(n) // 10) if "subject" in truth.settings else frame,
        list(frame),
        share_of=share_of,
        **({"resamples": 0} if share_of == "estimate" else {}),
        **truth.settings,
    )
    bandwidth = np.array(result.summary["bandwidth"])
    estimator = Estimator(bandwidth if bandwidth.ndim else bandwidth.reshape(1, 1) ** 2)
    new = direct_sum(estimator, truth.draw(rng, NEW_ROWS), rows, np.full(n, 1 / n))
    return result, (new[:, None] >= result.tables["regions"]["level"].to_numpy()).mean(axis=0)


def measure_rows(label: str, truth: Truth, n: int, samples: int) -> Figures:
    found = []
    for index in range(samples):
        result, held = trial(truth, n, "rows", generator(label, SEED, index))
        table = result.tables["regions"]
        within = (table["size_lower"] <= truth.sizes) & ~(table["size_upper"] < truth.sizes)
        found.append(np.column_stack([held, table["size"] / truth.sizes, within]))
    return list(np.mean(found, axis=0).ravel())


def measure_estimate(label: str, truth: Truth, n: int, samples: int) -> Figures:
    found, warned = [], []
    for index in range(samples):
        result, held = trial(truth, n, "estimate", generator(label, SEED, index))
        table = result.tables["regions"]
        within = (table["held_lower"] <= held) & (held <= table["held_upper"])
        found.append(np.column_stack([held, table["size"] / truth.sizes, within]))
        warned.append(any(notice.code == "region-too-wide" for notice in result.notices))
    return [*np.mean(found, axis=0).ravel(), np.mean(warned)]


def _cases(measure: Callable[..., Figures], truths: dict[str, tuple[Truth, int]]) -> list[Case]:
    return [Case(label, 200, partial(measure, label, *truths[label])) for label in truths]


def _columns(interval: str) -> dict[str, Callable[[float], str]]:
    figures = {"holds": percent, "size": ratio, interval: percent}
    return {f"{share} %: {name}": form for share in (50, 95) for name, form in figures.items()}


STUDIES = (
    Study(
        "region-sizes",
        "Regions that hold a share of new rows",
        f"""`level-sets` with `share_of=rows`, on 500 rows. For the 50 %
        and the 95 % region: the mean share of {NEW_ROWS:,} new rows that it holds; its mean size,
        over that of the true smallest region; and how often its interval holds that true size. The
        banana is (x, x² + 0.3z). Subjects have half of the variance between them, and the series is
        AR(1) with a correlation of 0.8.""",
        SEED,
        _columns("interval holds"),
        _cases(
            measure_rows,
            {
                **{f"Normal, d = {d}": (normal(d), 500) for d in (1, 2, 3, 4)},
                "Banana": (BANANA, 500),
                "t₃, d = 2": (HEAVY, 500),
                "50 subjects of 10 rows, `subject` set": (normal(2, _subjects, subject="id"), 500),
                "A series, `block=auto`": (normal(2, _series, block="auto"), 500),
            },
        ),
    ),
    Study(
        "regions-of-estimate",
        "Regions that hold a share of the estimate",
        """The same with `share_of=estimate`, which makes no claim about the true size. It says
        what share of new rows each region holds, with an interval, and warns where the region is
        too wide for its name.""",
        SEED,
        {**_columns("share's interval holds"), "Warned": percent},
        _cases(
            measure_estimate,
            {
                "Normal, d = 1": (normal(1), 500),
                "Normal, d = 2": (normal(2), 500),
                "Banana": (BANANA, 500),
            },
        ),
    ),
)
