"""The density beside KDEpy and SciPy, on the same rows and grid, each with its error."""

import itertools
from collections.abc import Iterator

import numpy as np
from KDEpy import FFTKDE
from scipy import stats

import kdeapp
from benchmarks.harness import SPEED_HEADINGS, print_table, race, speed_row
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request

POWERS = {10**6: "10⁶", 10**7: "10⁷"}
ENDS = [-7.0, 10.0]


def mixture(n: int, dimension: int = 1) -> np.ndarray:
    rng = np.random.default_rng(1)
    return rng.standard_normal((n, dimension)) + 3 * (rng.random((n, 1)) < 0.4)


def error(values: np.ndarray, data: np.ndarray, points: np.ndarray, width: float) -> str:
    """Return the largest error at some of the points, as a share of the largest direct sum."""
    checked = np.argsort(values)[np.linspace(len(values) // 2, len(values) - 1, 24).astype(int)]
    scale = (width * np.sqrt(2 * np.pi)) ** -data.shape[1]
    truth = [
        scale * np.exp(-0.5 * (((data - point) / width) ** 2).sum(axis=1)).mean()
        for point in points[checked]
    ]
    return f"{100 * np.abs(values[checked] - truth).max() / max(truth):.1g} %"


def on_grid(n: int, dimension: int, side: int, width: float | None, target: float) -> list[str]:
    """With no `width`, each side chooses its own."""
    data, axis = mixture(n, dimension), np.linspace(*ENDS, side)
    points = np.array(list(itertools.product(axis, repeat=dimension)))
    fitted = FFTKDE(bw=width or "ISJ")

    def ours() -> tuple[np.ndarray, dict]:
        result = kdeapp.run("density", data, bandwidth=width, grid=side, range=[ENDS] * dimension)
        return result.tables["estimate"]["density"].to_numpy(), result.summary

    def peer() -> np.ndarray:
        nonlocal fitted
        fitted = FFTKDE(bw=width or "ISJ").fit(data)
        return fitted.evaluate(points)

    result = race(ours, peer, rounds=41 if n <= 10**6 else 7)
    values, summary = ours()
    errors = (
        error(values, data, points, width or summary["bandwidth"]),
        error(peer(), data, points, float(fitted.bw)),
    )
    work = f"Density, {dimension} column{'s' * (dimension > 1)}, {POWERS[n]} rows"
    work += f", {side}² grid" * (dimension > 1) + ", `auto`" * (width is None)
    name = "KDEpy FFTKDE" if width else "KDEpy with ISJ"
    return speed_row(work, name, result, target, "errors {} and {}".format(*errors))


def slider_step() -> list[str]:
    data, axis = mixture(10**7), np.linspace(*ENDS, 1024)
    table, engine = table_from(data), Engine()
    widths = (0.05 * 1.03**step for step in itertools.count())

    def ours(width: float) -> np.ndarray:
        request = Request("density", settings={"bandwidth": width, "grid": 1024, "range": ENDS})
        return engine.run(table, request).presentation.tables[0].columns["density"]

    def peer(width: float) -> np.ndarray:
        return FFTKDE(bw=width).fit(data).evaluate(axis)

    result = race(lambda: ours(next(widths)), lambda: peer(next(widths)), rounds=9)
    errors = (error(side(0.07), data, axis[:, None], 0.07) for side in (ours, peer))
    work = "A new bandwidth on 10⁷ rows already loaded"
    return speed_row(work, "KDEpy FFTKDE", result, 20, "errors {} and {}".format(*errors))


def five_columns() -> list[str]:
    data = mixture(20_000, 5)
    points, matrix = data[:5000] + 0.1, stats.gaussian_kde(data.T).covariance

    def ours() -> np.ndarray:
        return kdeapp.run("density", data, bandwidth=matrix, at=points).tables["estimate"][
            "density"
        ]

    def peer() -> np.ndarray:
        return stats.gaussian_kde(data.T)(points.T)

    result, exact = race(ours, peer, rounds=3), peer()
    off = (
        f"error {100 * np.abs(ours() - exact).max() / exact.max():.1g} %; the peer is a direct sum"
    )
    work = "Density, 5 columns, 20,000 rows, at 5,000 points"
    return speed_row(work, "SciPy `gaussian_kde`", result, 3, off)


def rows() -> Iterator[list[str]]:
    for width, target in ((0.05, 1), (None, 2)):
        for n in POWERS:
            yield on_grid(n, 1, 1024, width, target)
    yield slider_step()
    yield on_grid(10**6, 2, 256, 0.15, 1.5)
    yield five_columns()


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
