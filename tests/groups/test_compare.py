import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp.core.analyses.shared.settings import KERNELS
from kdeapp.core.stats.comparison.equality import holm
from tests.support import codes, error_share, example_frame

PENGUINS = example_frame("penguins.csv")


def compare(first, second, **settings):
    values = np.concatenate([first, second]).reshape(len(first) + len(second), -1)
    data = pd.DataFrame(values, columns=["x", "y"][: values.shape[1]])
    data["g"] = np.repeat(["a", "b"], [len(first), len(second)])
    return kdeapp.run("compare", data, group="g", **settings)


def direct(values, at, width):
    return stats.norm.pdf(np.asarray(at)[:, None], values, width).mean(axis=1)


def test_the_difference_and_the_overlap_match_direct_sums():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=150), rng.normal(1, 2, 90)
    result = compare(first, second, bandwidth=0.4)
    table, x = result.tables["difference"], np.linspace(-12, 12, 4001)
    truth = direct(first, table["x"], 0.4) - direct(second, table["x"], 0.4)
    assert error_share(table["estimate"], truth) < 1e-3
    shared = np.trapezoid(np.minimum(direct(first, x, 0.4), direct(second, x, 0.4)), x)
    assert result.summary["overlap"] == pytest.approx(shared, abs=1e-3)


def test_on_the_log_scale_the_table_is_in_the_original_units():
    rng = np.random.default_rng(1)
    first, second, at = rng.normal(size=100), rng.normal(1, 1, 100), np.array([0.5, 1, 7])
    logs = compare(first, second, bandwidth=0.3, at=np.log(at)).tables["difference"]
    table = compare(np.exp(first), np.exp(second), bandwidth=0.3, at=at, scale="log")
    for name in ("estimate", "lower", "upper"):
        assert table.tables["difference"][name].to_numpy() == pytest.approx(logs[name] / at, 1e-3)


def test_swapping_the_groups_changes_only_the_sign():
    forth, back = (
        kdeapp.run("compare", PENGUINS, "bill_length_mm", "species", between=between)
        for between in (["Chinstrap", "Gentoo"], ["Gentoo", "Chinstrap"])
    )
    assert forth.summary["p_value"] == back.summary["p_value"]
    lower, upper = forth.tables["difference"]["lower"], back.tables["difference"]["upper"]
    assert lower.to_numpy() == pytest.approx(-upper.to_numpy())


def test_stretches_are_where_the_band_leaves_zero():
    result = kdeapp.run("compare", PENGUINS, "bill_length_mm", "species")
    table, stretches = result.tables["difference"], result.tables["stretches"]
    assert stretches["higher"].tolist() == ["Adelie", "Chinstrap"]
    for k, confirmed in enumerate([table["lower"] > 0, table["upper"] < 0]):
        assert confirmed.equals(table["x"].between(stretches["from"][k], stretches["to"][k]))


def test_three_groups_get_every_pair_with_adjusted_p_values():
    result = kdeapp.run("compare", PENGUINS, "body_mass_g", "species")
    pairs = result.tables["pairs"].set_index(["first", "second"])
    assert pairs["adjusted_p_value"].tolist() == pytest.approx(
        [pairs["p_value"].iloc[0], 3 / 1001, 3 / 1001]
    )
    assert result.summary["p_value"] == pairs["p_value"]["Adelie", "Chinstrap"] > 0.05
    assert "which could be chance" in result.headline
    assert "confirmed in 2 of them" in result.words


def test_holm_steps_down_and_skips_what_was_not_tested():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03, 0.6]))
    assert adjusted == pytest.approx([0.09, np.nan, 0.04, 0.09, 0.6], nan_ok=True)


def test_the_p_value_of_tiny_groups_is_the_exact_permutation_one():
    # Of the 20 ways to deal six rows into two threes, two part them completely.
    result = compare([0.0, 0.1, 0.2], [5.0, 5.1, 5.2], bandwidth=0.5, resamples=4000)
    assert result.summary["p_value"] == pytest.approx(0.1, abs=0.015)


def test_identical_groups_do_not_differ():
    values = np.random.default_rng(2).normal(size=80)
    summary = compare(values, values).summary
    assert (summary["p_value"], summary["overlap"]) == pytest.approx((1, 1))


def test_groups_far_apart_are_each_resolved():
    rng = np.random.default_rng(3)
    result = compare(rng.normal(size=200), rng.normal(1e6, 1, 200))
    table = result.tables["difference"]
    assert result.summary["overlap"] == 0
    for name in ("first", "second"):
        assert table[name].max() == pytest.approx(0.38, abs=0.07)
    assert result.tables["stretches"]["x"].tolist() == pytest.approx([0, 1e6], abs=1)


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel_finds_a_difference_at_a_bound(kernel):
    rng = np.random.default_rng(4)
    first, second = rng.exponential(size=400), rng.gamma(2, 0.5, 400)
    result = compare(first, second, kernel=kernel, bounds=[0, None], bandwidth=0.15, resamples=200)
    assert result.summary["p_value"] < 0.01
    assert result.tables["stretches"].loc[0, ["higher", "from"]].tolist() == ["a", 0]


def test_two_columns_show_a_difference_that_neither_has_alone():
    rng = np.random.default_rng(5)
    first, second = (rng.multivariate_normal([0, 0], [[1, r], [r, 1]], 300) for r in (0.6, -0.6))
    result = compare(first, second, bandwidth=0.5, resamples=200, at=[[1, 1], [1, -1]])
    table = result.tables["difference"]
    smoothed = [stats.multivariate_normal([1, 1], 0.25).pdf(g).mean() for g in (first, second)]
    assert table["estimate"][0] == pytest.approx(smoothed[0] - smoothed[1], rel=1e-3)
    assert table["lower"][0] > 0 > table["upper"][1]
    assert result.summary["p_value"] < 0.01
    for region in result.tables["stretches"].itertuples():
        assert (region.x1 * region.x2 > 0) == (region.higher == "a")


def test_a_stretch_across_north_is_one_stretch():
    rng = np.random.default_rng(6)
    result = compare(rng.normal(0, 25, 300) % 360, rng.uniform(0, 360, 300), scale="degrees")
    (north,) = result.tables["stretches"].query("higher == 'a'").to_dict("records")
    assert north["from"] > 300
    assert north["to"] < 60


def test_a_narrower_range_narrows_the_band_but_keeps_the_test():
    rng = np.random.default_rng(7)
    first, second = rng.normal(size=200), rng.normal(size=200)
    whole, part = (compare(first, second, at=[0], range=r) for r in (None, [-0.2, 0.2]))
    assert part.tables["difference"]["upper"][0] < whole.tables["difference"]["upper"][0]
    assert part.summary["p_value"] == whole.summary["p_value"]


def test_a_subject_column_allows_for_pairing():
    rng = np.random.default_rng(8)
    before = rng.normal(size=60)
    after = before + rng.normal(0.2, 0.1, 60)
    data = pd.DataFrame({"before": before, "after": after, "id": np.arange(60)})
    apart = kdeapp.run("compare", data, ["before", "after"], layout="separate")
    paired = kdeapp.run("compare", data, ["before", "after"], layout="separate", subject="id")
    assert "paired-columns" in codes(apart) - codes(paired)
    assert paired.summary["p_value"] < 0.01 < 0.1 < apart.summary["p_value"]


def test_many_pairs_get_the_draws_that_the_adjustment_needs():
    groups = np.arange(200) % 5
    values = np.random.default_rng(9).normal(size=200) + 4 * (groups == 0)
    data = pd.DataFrame({"x": values, "g": groups})
    result = kdeapp.run("compare", data, "x", "g", resamples=100)
    pairs = result.tables["pairs"]
    assert (pairs["adjusted_p_value"] <= 0.05).equals(pairs["first"] == "0")
    assert result.summary["overall_p_value"] == pytest.approx(10 / 501)
    assert "many-pairs" not in codes(result)
    assert "many-pairs" in codes(kdeapp.run("compare", data, "x", "g", resamples=100, level=0.99))


def test_without_resamples_nothing_is_claimed():
    result = kdeapp.run("compare", PENGUINS, "body_mass_g", "species", resamples=0)
    assert result.summary["p_value"] is None
    assert result.tables["difference"]["lower"].isna().all()
    assert "confirmed" not in result.words


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"between": ["Adelie", "Emperor"]}, "“Emperor” is not a group"),
        ({"between": ["Adelie", "adelie"]}, "named twice"),
        ({"group_bandwidth": "separate"}, "same smoothing for every group"),
        ({"range": [9e4, 1e5]}, "No row lies in or near the range"),
    ],
)
def test_bad_settings_name_the_cause(settings, message):
    with pytest.raises(kdeapp.InputError, match=message):
        kdeapp.run("compare", PENGUINS, "body_mass_g", "species", **settings)


@pytest.mark.parametrize("rule", ["auto", "plug-in"])
def test_the_bandwidth_ignores_the_labels_so_that_permuting_them_is_exact(rule):
    rng = np.random.default_rng(10)
    values, labels = rng.normal(size=300), np.arange(300) % 3
    runs = (
        kdeapp.run("compare", data, "x", "g", bandwidth=rule, resamples=0)
        for data in (pd.DataFrame({"x": values, "g": rng.permutation(labels)}) for _ in range(3))
    )
    assert len({result.summary["bandwidth"] for result in runs}) == 1
