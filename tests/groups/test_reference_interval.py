import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from tests.support import codes, example


def reference(values, **settings):
    return kdeapp.run("reference-interval", values, **settings)


def test_womens_kappa_has_the_limits_of_the_clinical_rank_rule():
    result = reference(example("flchain.csv"), columns="kappa", group="sex")
    assert result.summary["groups"]["F"]["limits"] == pytest.approx([0.36, 3.15], abs=0.005)
    assert "0.36 to 3.15 in F" in result.headline
    assert "p(n + 1)" in result.methods


@pytest.mark.parametrize("settings", [{}, {"scale": "log"}, {"bandwidth": 3, "resamples": 0}])
def test_limits_and_intervals_come_from_the_order_statistics(settings):
    values = np.random.default_rng(0).lognormal(size=333)
    for line in reference(values, **settings).tables["limits"].itertuples():
        assert line.x == pytest.approx(np.quantile(values, line.probability, method="weibull"))
        expected = stats.quantile_test(values, p=line.probability).confidence_interval()
        assert (line.lower, line.upper) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("n", "warned"), [(119, True), (120, False)])
def test_it_warns_under_120_rows(n, warned):
    result = reference(np.random.default_rng(1).normal(size=n))
    assert ("few-reference-rows" in codes(result)) == warned


def test_120_rows_close_the_intervals_at_90_percent_as_the_guideline_tabulates():
    values = np.random.default_rng(2).permutation(np.arange(1.0, 121))
    (notice,) = (n for n in reference(values).notices if n.code == "open-limit")
    assert "146" in notice.text
    table = reference(values, level=0.9).tables["limits"]
    assert table[["lower", "upper"]].to_numpy().tolist() == [[1, 7], [114, 120]]


def test_one_limit_leaves_out_the_whole_rest_on_its_side():
    result = reference(np.arange(1.0, 200), sides="upper", share=0.9)
    assert result.summary["limits"] == [None, 180]
    assert "up to 180" in result.headline


def test_subjects_count_once_and_counts_count_in_full():
    values = np.random.default_rng(3).normal(size=60)
    data = pd.DataFrame({"x": np.repeat(values, 5), "id": np.repeat(np.arange(60), 5)})
    assert "few-reference-rows" in codes(reference(data, columns="x", subject="id"))
    counted = reference(pd.DataFrame({"x": values, "w": 5}), weights="w", weight_type="frequency")
    pd.testing.assert_frame_equal(counted.tables["limits"], reference(data["x"]).tables["limits"])


def test_dates_come_back_as_dates():
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(199), "D")
    assert "2020-01-05 to 2020-07-13" in reference(pd.DataFrame({"day": days})).headline
