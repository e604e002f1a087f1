"""What holds for any data: unit mass, equivariance, and weights as repeated rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid

import kdeapp
from tests.support import error_share

KERNELS = ["gaussian", "spherical", "epanechnikov", "biweight", "triweight", "triangular"]


def random_case(seed, adaptive=("none", "sample-point", "balloon")):
    """Return positive rows of one or two columns, and settings to go with them."""
    rng = np.random.default_rng(seed)
    dimension = 1 + seed % 2
    shape = (int(rng.integers(40, 200)), dimension)
    rows = rng.gamma(rng.uniform(1, 6), size=shape) + rng.choice([0, 4], (shape[0], 1))
    settings = {"kernel": KERNELS[seed // 2 % 6], "adaptive": str(rng.choice(adaptive))}
    if rng.random() < 0.4:
        linear = settings["adaptive"] == "none" and rng.random() < 0.7
        settings |= {
            "bounds": [[0, None]] * dimension,
            "boundary": "linear" if linear else "reflect",
        }
    return rows, settings


def estimate(data, **settings):
    return kdeapp.run("density", data, **settings).tables["estimate"]


@pytest.mark.parametrize("seed", range(24))
def test_the_mass_is_one(seed):
    rows, settings = random_case(seed, adaptive=("none", "none", "sample-point"))
    table = estimate(rows, **settings)
    axes = [np.unique(table[name]) for name in table.columns[:-1]]
    mass = table["density"].to_numpy().reshape([len(axis) for axis in axes])
    for axis in reversed(axes):
        mass = trapezoid(mass, axis)
    assert mass == pytest.approx(1, abs=0.01)
    assert table["density"].min() >= 0


@pytest.mark.parametrize("seed", range(24))
def test_shifting_and_rescaling_columns_does_the_same_to_the_estimate(seed):
    rows, settings = random_case(seed)
    factor = np.array([1e-7, 3e5])[: rows.shape[1]]
    shift = 0 if "bounds" in settings else 40 * factor
    before = estimate(rows, at=rows[:30], **settings)
    after = estimate(rows * factor + shift, at=rows[:30] * factor + shift, **settings)
    assert error_share(after["density"] * factor.prod(), before["density"]) < 2e-3


@pytest.mark.parametrize("seed", range(24))
def test_frequency_weights_equal_repeated_rows(seed):
    rows, settings = random_case(seed)
    counts = np.random.default_rng(seed).integers(0, 4, len(rows))
    frame = pd.DataFrame(rows).rename(columns=str).assign(count=counts)
    weighted = estimate(frame, weights="count", weight_type="frequency", at=rows[:30], **settings)
    repeated = estimate(np.repeat(rows, counts, axis=0), at=rows[:30], **settings)
    assert error_share(weighted["density"], repeated["density"]) < 2e-3


def test_only_the_ratios_of_sampling_weights_matter():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.standard_normal(300), "w": rng.random(300)})
    scaled = frame.assign(w=1e9 * frame["w"])
    assert np.allclose(estimate(frame, weights="w"), estimate(scaled, weights="w"), rtol=1e-6)
