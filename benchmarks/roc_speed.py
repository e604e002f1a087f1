"""The ROC band on 10⁵ rows, beside resampling the rows through scikit-learn's `roc_curve`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score, roc_curve

import kdeapp
from benchmarks.harness import SPEED_HEADINGS, print_table, race, speed_row
from kdeapp.api import Result

ROWS, RESAMPLES, PEER_RESAMPLES = 10**5, 1000, 50


def rows() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    ill = np.arange(ROWS) % 2
    marker = rng.standard_normal(ROWS) + ill
    data, rates = pd.DataFrame({"marker": marker, "ill": ill}), np.linspace(0, 1, 501)
    sides = [np.flatnonzero(ill == value) for value in (0, 1)]

    def ours() -> Result:
        return kdeapp.run("roc", data, ["marker"], "ill", positive=1, resamples=RESAMPLES)

    def peer() -> None:
        for _ in range(PEER_RESAMPLES):
            drawn = np.concatenate([rng.choice(side, len(side)) for side in sides])
            np.interp(rates, *roc_curve(ill[drawn], marker[drawn])[:2])

    result = race(ours, peer, rounds=3, peer_factor=RESAMPLES / PEER_RESAMPLES)
    error = abs(ours().summary["auc_empirical"] - roc_auc_score(ill, marker))
    yield speed_row(
        "ROC band, 10⁵ rows, 1,000 resamples",
        f"A scikit-learn roc_curve loop ({PEER_RESAMPLES} resamples, scaled up)",
        result,
        10,
        f"the AUCs differ by {error:.0e}",
    )


def main() -> None:
    print_table(SPEED_HEADINGS, rows())
