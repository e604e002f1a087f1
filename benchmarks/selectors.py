"""Each bandwidth rule's integrated squared error, as a ratio to Sheather–Jones's.

`python -m benchmarks selectors [SAMPLES]` draws that many samples (50 by default) from each of
Marron and Wand's densities 1 to 10, and gives every rule the same ones.
"""

import sys

import numpy as np

from benchmarks.harness import print_table
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import MARRON_WAND, KnownDensity
from kdeapp.core.stats.sample import WeightedSample

RULES = [rule for rule in BANDWIDTH_RULES if rule != "sheather-jones"]
_X, _STEP = np.linspace(-6, 6, 4001, retstep=True)


def squared_error(data: WeightedSample, rule: str, truth: np.ndarray) -> float:
    smoother = binned_kde(data, Estimator(select(data, rule).matrix))
    estimate = smoother.grid.regrid(smoother.values, [_X])
    return float(np.sum((estimate - truth) ** 2) * _STEP)


def log_ratios(known: KnownDensity, n: int, samples: int, seed: int) -> np.ndarray:
    """Return log(ISE / Sheather–Jones's ISE), as (samples, rules)."""
    rng, truth = np.random.default_rng([seed, n]), known.pdf(_X)
    datasets = (WeightedSample(known.sample(rng, n)) for _ in range(samples))
    errors = np.log(
        [[squared_error(c, rule, truth) for rule in (*RULES, "sheather-jones")] for c in datasets]
    )
    return errors[:, :-1] - errors[:, -1:]


def main() -> None:
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    for n in (300, 1000):
        logs = np.array(
            [log_ratios(known, n, samples, seed) for seed, known in enumerate(MARRON_WAND.values())]
        )
        ratios = [*np.exp(logs.mean(axis=1)), np.exp(logs.mean(axis=(0, 1)))]
        lines = [
            [name, *(f"{ratio:.3f}" for ratio in row)]
            for name, row in zip([*MARRON_WAND, "all ten"], ratios, strict=True)
        ]
        errors = logs.mean(axis=0).std(axis=0, ddof=1) / np.sqrt(samples) * ratios[-1]
        lines.append(["its standard error", *(f"{error:.3f}" for error in errors)])
        print_table([f"n = {n:,}", *RULES], lines)
