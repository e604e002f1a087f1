import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import kdeapp
from kdeapp.core.analyses.shared.settings import KERNELS
from tests.support import REFERENCE_R, codes, example, example_frame


def cdf(values, weights=None, **settings):
    data = pd.DataFrame({"x": values} if weights is None else {"x": values, "w": weights})
    return kdeapp.run("cdf", data, ["x"], weights=None if weights is None else "w", **settings)


@pytest.mark.parametrize("case", REFERENCE_R["univariate"], ids=lambda case: case["column"])
def test_values_and_bandwidth_match_r(case):
    path, columns = example(case["file"]), [case["column"]]
    table = kdeapp.run("cdf", path, columns, bandwidth=case["h"], at=case["at"]).tables["cdf"]
    assert table["estimate"].to_numpy() == pytest.approx(case["cdf"], abs=5e-5)
    automatic = kdeapp.run("cdf", path, columns, resamples=0).summary["bandwidth"]
    assert automatic == pytest.approx(case["cdf_bandwidth"], rel=0.01)


@pytest.mark.parametrize("settings", [{}, {"scale": "log"}, {"bounds": [0, None]}])
def test_the_function_at_its_own_quantile_is_that_probability(settings):
    values = example_frame("asah.csv")["s100b"]
    x = cdf(values, probabilities=[0.9], **settings).tables["quantiles"]["x"][0]
    assert cdf(values, at=[x], **settings).tables["cdf"]["estimate"][0] == pytest.approx(0.9)


@pytest.mark.parametrize("boundary", ["linear", "reflect"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_it_is_the_integral_of_the_density_within_bounds(kernel, boundary):
    values = np.random.default_rng(0).beta(1, 2, 150)
    settings = {"kernel": kernel, "boundary": boundary, "bounds": [0, 1], "bandwidth": 0.1}
    density = kdeapp.run("density", values, grid=2001, **settings).tables["estimate"]
    integral = integrate.cumulative_trapezoid(density["density"], density["x"], initial=0)
    table = cdf(values, grid=2001, resamples=0, **settings).tables["cdf"]
    assert table["estimate"].to_numpy() == pytest.approx(integral, abs=1e-3)
    assert table["estimate"].iloc[[0, -1]].tolist() == pytest.approx([0, 1], abs=1e-9)


def test_weights_and_the_log_scale_match_a_direct_sum():
    rng = np.random.default_rng(1)
    values, weights, at = rng.lognormal(size=300), rng.gamma(2, size=300), np.array([0.2, 1, 6])
    table = cdf(values, weights, scale="log", bandwidth=0.3, at=at).tables["cdf"]
    smooth = stats.norm.cdf(np.log(at[:, None] / values) / 0.3) @ weights / weights.sum()
    assert table["estimate"].to_numpy() == pytest.approx(smooth, abs=5e-5)
    assert table["survival"].to_numpy() == pytest.approx(1 - smooth, abs=5e-5)
    empirical = (values <= at[:, None]) @ weights / weights.sum()
    assert table["empirical"].to_numpy() == pytest.approx(empirical)


def test_counts_equal_repeated_rows():
    rng = np.random.default_rng(2)
    values, counts = rng.normal(size=60), rng.integers(1, 6, 60)
    counted = cdf(values, counts, weight_type="frequency", bandwidth=0.3)
    repeated = cdf(np.repeat(values, counts), bandwidth=0.3)
    pd.testing.assert_frame_equal(counted.tables["quantiles"], repeated.tables["quantiles"])
    pd.testing.assert_frame_equal(counted.tables["cdf"], repeated.tables["cdf"], atol=2e-3)


@pytest.mark.parametrize("n", [37, 200])
def test_quantile_intervals_are_those_of_order_statistics(n):
    values = np.random.default_rng(3).normal(size=n)
    table = cdf(values, bandwidth=0.01, probabilities=[0.25, 0.5, 0.8]).tables["quantiles"]
    for line in table.itertuples():
        expected = stats.quantile_test(values, p=line.probability).confidence_interval()
        assert (line.lower, line.upper) == pytest.approx(tuple(expected))


def test_an_end_that_the_rows_cannot_fix_is_blank_and_explained():
    result = cdf(np.random.default_rng(4).normal(size=20), probabilities=[0.05])
    line = result.tables["quantiles"].iloc[0]
    assert np.isnan(line["lower"])
    assert np.isfinite(line["upper"])
    assert "open-interval" in codes(result)


@pytest.mark.parametrize("interval", [[-0.5, 1], [None, 0.3], [0.3, None]])
def test_the_probability_between_two_values_has_the_binomial_interval(interval):
    values = np.random.default_rng(5).normal(size=120)
    line = cdf(values, bandwidth=0.2, interval=interval).tables["probability"].iloc[0]
    low, high = interval[0] or -np.inf, interval[1] or np.inf
    smooth = np.mean(stats.norm.cdf(high, values, 0.2) - stats.norm.cdf(low, values, 0.2))
    inside = int(np.sum((values >= low) & (values <= high)))
    assert (line["estimate"], line["empirical"]) == pytest.approx((smooth, inside / 120), abs=5e-5)
    expected = stats.binomtest(inside, 120).proportion_ci()
    assert (line["lower"], line["upper"]) == pytest.approx(tuple(expected))


def test_the_band_is_narrower_than_kolmogorovs_in_the_tails_and_close_to_it_in_the_middle():
    values = np.random.default_rng(6).normal(size=2000)
    table = cdf(values, at=[-2.5, 0]).tables["cdf"]
    tail, middle = (table["upper"] - table["lower"]) / (2 * stats.kstwo(2000).ppf(0.95))
    assert tail < 0.5
    assert 1 < middle < 1.2


def test_too_much_smoothing_gets_a_notice_and_a_band_that_still_holds_the_rows():
    result = cdf(np.random.default_rng(7).normal(size=1000), bandwidth=2)
    table = result.tables["cdf"]
    assert "cdf-strays" in codes(result)
    assert table["empirical"].between(table["lower"], table["upper"]).all()
    assert table["estimate"].between(table["lower"], table["upper"]).all()


def test_repeating_each_subjects_row_does_not_narrow_the_band():
    values = np.random.default_rng(8).normal(size=150)
    data = pd.DataFrame({"x": np.repeat(values, 100), "id": np.repeat(np.arange(150), 100)})
    settings = {"bandwidth": 0.1, "at": [0], "interval": [-1, 0.5]}
    plain, repeated = (
        cdf(values, **settings),
        kdeapp.run("cdf", data, "x", subject="id", **settings),
    )
    for name in ("cdf", "probability"):
        widths = [(r.tables[name]["upper"] - r.tables[name]["lower"])[0] for r in (plain, repeated)]
        assert widths[1] == pytest.approx(widths[0], rel=0.12)


def test_an_outlier_a_shift_and_a_change_of_units_leave_the_bulk_alone():
    values = np.random.default_rng(9).normal(size=1000)
    plain = cdf(values).tables["quantiles"]["x"].to_numpy()
    with_outlier = cdf(np.append(values, 1e9)).tables["quantiles"]["x"].to_numpy()
    assert with_outlier == pytest.approx(plain, abs=0.02)
    assert cdf(values + 1.7e9).tables["quantiles"]["x"].to_numpy() - 1.7e9 == pytest.approx(
        plain, abs=1e-3
    )
    assert cdf(values * 1e-12).tables["quantiles"]["x"].to_numpy() * 1e12 == pytest.approx(
        plain, abs=1e-3
    )


def test_many_rows_with_heavy_tails_stay_exact():
    values = np.random.default_rng(10).standard_cauchy(300_000)
    at = np.array([-1e4, -30, 0, 2, 500])
    table = cdf(values, at=at, bandwidth=0.02, resamples=100).tables["cdf"]
    assert table["empirical"].to_numpy() == pytest.approx(np.mean(values <= at[:, None], axis=1))
    direct = stats.norm.cdf(at[:, None], values, 0.02).mean(axis=1)
    assert table["estimate"].to_numpy() == pytest.approx(direct, abs=5e-5)


def test_dates_come_back_as_dates():
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(101), "D")
    result = cdf(days, interval=["2020-01-11", "2020-01-30"], probabilities=[0.5])
    assert result.tables["quantiles"]["empirical"][0] == pd.Timestamp("2020-02-20")
    assert result.tables["probability"]["empirical"][0] == pytest.approx(20 / 101)
    assert "from 2020-01-11 to 2020-01-30" in result.words
    assert result.summary["interval"][0].startswith("2020-01-11")


def test_each_group_gets_what_it_would_alone():
    data = example_frame("penguins.csv")
    table = kdeapp.run("cdf", data, "body_mass_g", "species").tables["quantiles"]
    alone = cdf(data["body_mass_g"][data["species"] == "Gentoo"]).tables["quantiles"]
    gentoo = table[table["group"] == "Gentoo"].drop(columns="group").reset_index(drop=True)
    pd.testing.assert_frame_equal(gentoo, alone)


def test_angles_are_refused_with_the_reason():
    with pytest.raises(kdeapp.InputError, match="circle has no lowest point"):
        cdf(np.arange(50.0), scale="degrees")


def test_a_nearly_constant_column_keeps_a_band_about_as_wide_as_wilsons_interval():
    lower = cdf(np.append(np.zeros(29), 1), bandwidth=0.01, at=[0.5]).tables["cdf"]["lower"][0]
    assert lower == pytest.approx(
        stats.binomtest(29, 30).proportion_ci(method="wilson").low, abs=0.01
    )


@pytest.mark.parametrize("settings", [{}, {"bandwidth": 0.5}])
def test_shares_and_quantiles_of_five_point_answers_are_counted(settings):
    answers = np.repeat(np.arange(1.0, 6), [20, 30, 40, 60, 50])
    result = cdf(answers, interval=[4, 5], at=[3], probabilities=[0.05, 0.5], **settings)
    assert result.summary["probability"] == pytest.approx(0.55)
    assert result.tables["quantiles"]["x"].tolist() == [1, 4]
    assert "from 4 to 5 is 55 % (95 % CI 48 to 62 %)" in result.headline
    assert settings or result.tables["cdf"]["estimate"][0] == pytest.approx(0.45)


def test_a_share_of_large_counts_includes_its_ends():
    counts = np.random.default_rng(11).poisson(200, 500)
    share = cdf(counts, interval=[199, 201]).summary["probability"]
    assert share == pytest.approx(np.mean(abs(counts - 200) <= 1))


def test_low_quantiles_of_skewed_values_stay_among_the_rows():
    for values in np.random.default_rng(12).lognormal(size=(10, 120)):
        x = cdf(values, probabilities=[0.025], resamples=0).tables["quantiles"]["x"][0]
        assert np.sort(values)[1] <= x <= np.sort(values)[4]


def test_weights_that_are_heavy_in_one_tail_open_only_that_tails_interval():
    values = np.random.default_rng(13).lognormal(size=400)
    table = cdf(values, 1 / values, probabilities=[0.05, 0.95]).tables["quantiles"]
    assert table[["lower", "upper"]].isna().to_numpy().tolist() == [[True, False], [False, False]]
