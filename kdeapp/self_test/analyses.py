"""Every analysis against values that were found without this application.

Those from R (stats, ks, KernSmooth, pROC), GUDHI and direct sums are in tests/data, in full.
"""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from kdeapp.api import Result, run
from kdeapp.core.resources import resource
from kdeapp.self_test.expectations import close, expect

_AT = [52.2857143, 61.5714286, 80.1428571]
_PEAKS = [9.04506e-4, 8.46746e-4, 7.77015e-4]
_SADDLES = [5.61572e-4, 6.30340e-4]
"""The heights at which the second and third of _PEAKS join a higher one."""


def check(name: str) -> None:
    expect(name in _CHECKS, "This analysis has no known values to be checked against.")
    _CHECKS[name]()


def _waits(analysis: str, **settings: Any) -> Result:
    return run(analysis, resource("examples", "geyser.csv"), "waiting", **settings)


def _pairs(analysis: str, **settings: Any) -> Result:
    return run(analysis, resource("examples", "geyser-pairs.csv"), bandwidth=5.5, **settings)


def _describe() -> None:
    column = _waits("describe").tables["columns"].iloc[0]
    close([column[key] for key in ("n", "mean", "min", "max")], [299, 21622 / 299, 43, 108], 1e-9)


def _screen() -> None:
    """Both of Old Faithful's columns have two peaks, and the cultivars differ in every column."""
    named = run("screen", resource("examples", "faithful.csv"), resamples=200).summary["named"]
    expect(sorted(named) == ["eruptions", "waiting"], f"It named {named}.")
    named = run("screen", resource("examples", "wine.csv"), group="cultivar").summary["named"]
    expect(len(named) == 13 and named[0] == "flavanoids", f"It named {named}.")


def _density() -> None:
    estimate = _waits("density", bandwidth=4, at=_AT).tables["estimate"]
    close(estimate["density"], [0.01875111, 0.01283741, 0.03329198], 1e-3)


def _band() -> None:
    settings = {"bandwidth": 4, "range": [40, 110], "method": "bootstrap-band", "resamples": 20_000}
    close(_waits("band", **settings).summary["half_width"], 0.008045, 0.03)


def _bandwidth() -> None:
    chosen = _waits("bandwidth").tables["selectors"].set_index("selector")["bandwidth"]
    close(chosen[["silverman", "normal-scale", "plug-in"]], [3.997796, 4.705068, 2.789892], 0.01)


def _peaks() -> None:
    """Old Faithful's eruptions last about 2 minutes or about 4.4."""
    result = run("peaks", resource("examples", "faithful.csv"), "eruptions", resamples=200)
    close(result.summary["peaks"], 2)
    close(sorted(result.tables["peaks"].nsmallest(2, "p_value")["x"]), [1.95, 4.4], 0.06)


def _modes() -> None:
    modes = _pairs("modes", resamples=0).tables["modes"]
    close(modes[["x1", "x2"]], [[54.4468, 83.9284], [77.8983, 75.4545], [82.5676, 54.6155]], 1e-3)
    close(modes["size"], [104, 100, 94])
    # The shares of variance are scikit-learn's.
    wine = run("modes", resource("examples", "wine.csv"), resamples=0)
    close(wine.tables["variance"]["share"][:2], [0.361988, 0.192075], 1e-5)


def _level_sets() -> None:
    regions = _pairs("level-sets", resamples=0).tables["regions"].sort_values("probability")
    close(regions["size"], [750.14, 2566.77], 0.01)


def _home_range() -> None:
    """Independent fixes from a unit normal have a 95 % range of 2π log 20."""
    count = np.arange(1000)
    radii, angles = np.sqrt(-2 * np.log((count + 0.5) / 1000)), count * np.pi * (3 - 5**0.5)
    times = np.random.default_rng(0).permutation(count)
    fixes = {"x": radii * np.cos(angles), "y": radii * np.sin(angles), "t": times}
    result = run("home-range", fixes, ["x", "y"], time="t", probabilities=0.95)
    close(result.tables["ranges"]["size"], [2 * np.pi * np.log(20)], 0.01)


def _ridges() -> None:
    """Rows around the unit circle have a ridge of radius r = I₁(r/h²) / I₀(r/h²)."""
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    result = run("ridges", ring, bandwidth=0.2, resamples=0)
    radii = np.hypot(result.tables["ridges"]["x1"], result.tables["ridges"]["x2"])
    close(result.summary["curves"], 1)
    close([radii.min(), radii.max()], [0.97936] * 2, 3e-3)


def _morse_smale() -> None:
    points = _pairs("morse-smale").tables["critical_points"].nlargest(5, "density")
    close(points["density"], sorted(_PEAKS + _SADDLES, reverse=True), 5e-3)
    expect(list(points["type"]) == ["maximum"] * 3 + ["saddle"] * 2, f"Found {points['type']}.")


def _tree() -> None:
    result = _pairs("tree", resamples=0)
    close(result.summary["leaves"], 3)
    close(result.tables["branches"]["birth"].nlargest(3), _PEAKS, 5e-3)


def _persistence() -> None:
    features = _pairs("persistence", resamples=0).tables["features"]
    peaks = features[features["dimension"] == 0].nlargest(3, "birth")
    close(peaks[["birth", "death"]], np.transpose([_PEAKS, [0, *_SADDLES]]), 5e-3)


def _cdf() -> None:
    estimate = _waits("cdf", bandwidth=4, at=_AT, resamples=100).tables["cdf"]["estimate"]
    close(estimate, [0.1235683, 0.2773184, 0.6490865], 1e-3)


def _compare() -> None:
    """Normal densities 1 apart, smoothed to the variance 1 + h², overlap by 2Φ(−½ / √(1 + h²))."""
    normal = NormalDist()
    scores = np.array([normal.inv_cdf((rank + 0.5) / 500) for rank in range(500)])
    rows = np.column_stack([scores, scores + 1])
    summary = run("compare", rows, layout="separate", bandwidth=0.3, resamples=200).summary
    close(summary["overlap"], 2 * normal.cdf(-0.5 / 1.09**0.5), 5e-3)
    expect(summary["p_value"] < 0.01, f"The p-value is {summary['p_value']}.")
    sleep, drugs = resource("examples", "sleep.csv"), ["drug1", "drug2"]
    mean = run("compare", sleep, drugs, layout="separate", paired=True).tables["effects"].iloc[0]
    close([mean[key] for key in ("estimate", "lower", "upper")], [-1.58, -2.45989, -0.70011], 1e-4)


def _reference_interval() -> None:
    """Of the numbers 1 to 199, the ranks 0.025 × 200 and 0.975 × 200 are 5 and 195."""
    close(run("reference-interval", np.arange(1.0, 200)).summary["limits"], [5, 195], 1e-9)


def _roc() -> None:
    data = resource("examples", "asah.csv")
    summary = run("roc", data, "s100b", "outcome", positive="Poor", resamples=100).summary
    close([summary["auc_empirical"], *summary["auc_interval"]], [0.73137, 0.63012, 0.83262], 1e-4)


def _regression() -> None:
    data = resource("examples", "mcycle.csv")
    result = run(
        "regression", data, ["times", "accel"], bandwidth=2, at=[15, 20, 30], resamples=100
    )
    close(result.tables["curve"]["estimate"], [-23.93796, -112.01289, 30.91286], 1e-3)
    expect(
        result.summary["p_value_linear"] < 0.05, "The crash's dip was taken for a straight line."
    )


def _centiles() -> None:
    """At each x, the same 200 normal quantiles lie about the line y = 10 + x."""
    normal = NormalDist()
    noise = [normal.inv_cdf((rank + 0.5) / 200) for rank in range(200)]
    x = np.repeat(np.arange(20.0), 200)
    rows = np.column_stack([x, 10 + x + np.tile(noise, 20)])
    table = run("centiles", rows, probabilities=[0.1, 0.5], at=[5], resamples=100).tables[
        "centiles"
    ]
    close(table["estimate"], [15 + normal.inv_cdf(0.1), 15], 2e-3)


def _survival() -> None:
    summary = run("survival", resource("examples", "lung.csv"), "time", "sex", event="died").summary
    close([group["median"] for group in summary["groups"].values()], [426, 270])
    close([summary["p_value"], summary["hazard_ratio"]], [0.00131116, 0.588], 1e-3)


def _simulate() -> None:
    """A 95 % band for the smoothed density holds it in about 95 % of samples."""
    band: dict[str, Any] = {
        "method": "bootstrap-band",
        "bias": "ignore",
        "bandwidth": 0.4,
        "resamples": 200,
    }
    data = resource("examples", "geyser.csv")
    summary = run("simulate", data, density="normal", trials=100, **band).summary
    close(summary["coverage"], 0.95, 0.08)


_CHECKS: dict[str, Callable[[], None]] = {
    "describe": _describe,
    "screen": _screen,
    "density": _density,
    "band": _band,
    "bandwidth": _bandwidth,
    "peaks": _peaks,
    "modes": _modes,
    "level-sets": _level_sets,
    "home-range": _home_range,
    "ridges": _ridges,
    "morse-smale": _morse_smale,
    "tree": _tree,
    "persistence": _persistence,
    "cdf": _cdf,
    "compare": _compare,
    "reference-interval": _reference_interval,
    "roc": _roc,
    "regression": _regression,
    "centiles": _centiles,
    "survival": _survival,
    "simulate": _simulate,
}
