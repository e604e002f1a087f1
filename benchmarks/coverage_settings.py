"""How often the default band holds under the shared settings, through `kdeapp.run`.

`python -m benchmarks coverage_settings [SAMPLES]`. Each scenario makes 500 rows, and gives the
arguments for them and the truth at a table's points.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.coverage import SEED, share
from benchmarks.harness import print_table
from kdeapp.core.stats.known_densities import KNOWN

ROWS = 500
Scenario = tuple[Any, dict[str, Any], Callable[[np.ndarray], np.ndarray]]
BIMODAL = KNOWN["bimodal"]


def unrelated_weights(rng: np.random.Generator) -> Scenario:
    data = pd.DataFrame({"x": BIMODAL.sample(rng, ROWS), "w": rng.lognormal(0, 0.7, ROWS)})
    return data, {"weights": "w"}, BIMODAL.pdf


def survey_weights(rng: np.random.Generator) -> Scenario:
    """Rows above 0 are sampled a fifth as often as the rest, and weigh five times as much."""
    x = rng.standard_normal(4 * ROWS)
    x = x[(x < 0) | (rng.random(len(x)) < 0.2)][:ROWS]
    return pd.DataFrame({"x": x, "w": np.where(x < 0, 1, 5)}), {"weights": "w"}, stats.norm.pdf


def subjects(rng: np.random.Generator) -> Scenario:
    """A hundred subjects with five rows each, correlated 0.64."""
    who = np.arange(ROWS) // 5
    x = 0.8 * rng.standard_normal(ROWS // 5)[who] + 0.6 * rng.standard_normal(ROWS)
    return pd.DataFrame({"x": x, "who": who}), {"subject": "who"}, stats.norm.pdf


def log_scale(rng: np.random.Generator) -> Scenario:
    return rng.lognormal(size=ROWS), {"scale": "log"}, stats.lognorm(1).pdf


def angles(rng: np.random.Generator) -> Scenario:
    return rng.vonmises(0, 2, ROWS), {"scale": "radians"}, stats.vonmises(2).pdf


def slope(rng: np.random.Generator) -> Scenario:
    def truth(x: np.ndarray) -> np.ndarray:
        return (BIMODAL.pdf(x + 1e-5) - BIMODAL.pdf(x - 1e-5)) / 2e-5

    return BIMODAL.sample(rng, ROWS), {"derivative": 1}, truth


def curvature(rng: np.random.Generator) -> Scenario:
    return rng.standard_normal(ROWS), {"derivative": 2}, lambda x: (x**2 - 1) * stats.norm.pdf(x)


def epanechnikov_kernel(rng: np.random.Generator) -> Scenario:
    return BIMODAL.sample(rng, ROWS), {"kernel": "epanechnikov"}, BIMODAL.pdf


def three_columns(rng: np.random.Generator) -> Scenario:
    return rng.standard_normal((ROWS, 3)), {}, stats.multivariate_normal(np.zeros(3)).pdf


SCENARIOS = (
    unrelated_weights,
    survey_weights,
    subjects,
    log_scale,
    angles,
    slope,
    curvature,
    epanechnikov_kernel,
    three_columns,
)


def coverage(
    scenario: Callable[[np.random.Generator], Scenario], samples: int, seed: int, **settings: Any
) -> float:
    held = []
    for number in range(samples):
        data, own, truth = scenario(np.random.default_rng([seed, number]))
        table = kdeapp.run("band", data, seed=number, **own, **settings).tables["band"]
        values = truth(table.filter(regex=r"^x\d?$").to_numpy().squeeze())
        held.append(np.all((table["lower"] <= values) & (values <= table["upper"])))
    return float(np.mean(held))


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 400

    def row(scenario: Callable[[np.random.Generator], Scenario]) -> list[object]:
        count = max(samples // 8, 1) if scenario is three_columns else samples
        name = scenario.__name__.replace("_", " ").capitalize()
        return [name, count, share(coverage(scenario, count, SEED))]

    print_table([f"Default band, n = {ROWS}", "Samples", "Held, %"], map(row, SCENARIOS))
