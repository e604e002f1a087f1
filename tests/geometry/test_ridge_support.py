"""Which ridges the data support."""

import numpy as np

import kdeapp
from benchmarks.geometry_oracles import noisy_circle
from tests.support import example_frame


def test_lines_through_a_round_cloud_are_not_supported_or_drawn_solid():
    rng = np.random.default_rng(20)
    results = [kdeapp.run("ridges", rng.normal(size=(500, 2)), resamples=20) for _ in range(8)]
    assert sum(result.summary["curves"] for result in results) >= 5
    for result in results:
        assert result.summary["supported"] == 0
        assert result.headline.startswith("No line or arc")
        assert not result.tables["curves"]["steady_share"].any()
        assert result.tables["ridges"]["tube"].isna().all()


def test_a_circle_a_long_cloud_and_both_arcs_of_the_quakes_are_supported():
    rng = np.random.default_rng(21)
    long = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 500)
    quakes = example_frame("quakes.csv")[["long", "lat"]]
    for data, count in ((noisy_circle(rng, 500, 0.15), 1), (long, 1), (quakes, 2)):
        curves = kdeapp.run("ridges", data, resamples=20).tables["curves"]
        assert curves["significant"][:count].all()
        assert (curves["steady_share"][:count] > 0.5).all()
