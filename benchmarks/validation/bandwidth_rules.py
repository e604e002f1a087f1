"""Each bandwidth rule's integrated squared error, as a ratio to Sheather–Jones's."""

from functools import partial

import numpy as np

from benchmarks.validation.study import Case, Figures, Study, ratio
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.stats.bandwidth import select
from kdeapp.core.stats.kde.binned_kde import binned_kde
from kdeapp.core.stats.kde.estimator import Estimator
from kdeapp.core.stats.known_densities import MARRON_WAND, KnownDensity
from kdeapp.core.stats.sample import WeightedSample

SEED = 0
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


def mean_ratios(known: KnownDensity, n: int, seed: int, samples: int) -> Figures:
    """Return each rule's geometric mean ratio, and the largest standard error of their logs."""
    logs = log_ratios(known, n, samples, seed)
    error = logs.std(axis=0, ddof=1).max() / np.sqrt(samples) if samples > 1 else np.nan
    return [*np.exp(logs.mean(axis=0)), error]


def overall(figures: list[Figures]) -> str:
    means = np.exp(np.log(figures)[:, :-1].mean(axis=0))
    listed = ", ".join(f"`{rule}` {mean:.2f}" for rule, mean in zip(RULES, means, strict=True))
    return f"Geometric means over all cases: {listed}."


STUDIES = (
    Study(
        "bandwidth",
        "Bandwidth rules",
        """The integrated squared error as a ratio to Sheather–Jones's on the same samples, as a
        geometric mean; under 1 is better. The densities are Marron and Wand's 1 to 10, and each
        adds its place, from 0, to the seed. A rule that failed is scored with its fallback. The
        last column is the largest relative standard error in the row. The automatic rule's limit
        of two standard errors was chosen on other samples of these densities.""",
        SEED,
        {f"`{rule}`": ratio for rule in RULES} | {"Error": ratio},
        [
            Case(f"{known.title}, n = {n:,}", 25, partial(mean_ratios, known, n, SEED + place))
            for n in (300, 1000)
            for place, known in enumerate(MARRON_WAND.values())
        ],
        overall,
    ),
)
