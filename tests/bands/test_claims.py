"""What the band says, when it doubts itself, and which settings it refuses."""

import re

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.analyses.band.settings import BIAS_LABELS, METHOD_LABELS
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Band, Handle
from kdeapp.core.request import Request
from kdeapp.core.stats.resampling import bootstrap
from tests.support import codes, example_frame

WAITING = example_frame("geyser.csv")[["waiting"]]
PAIRS = example_frame("geyser-pairs.csv")


def rng():
    return np.random.default_rng(5)


def shown(data, group=None, **settings):
    request = Request("band", group=group, settings={"resamples": 200} | settings)
    return Engine().run(table_from(data), request).presentation


def marks(presentation, view=0):
    return [mark for panel in presentation.views[view].build().panels for mark in panel.marks]


def notice(presentation, code):
    return next(notice for notice in presentation.notices if notice.code == code)


@pytest.mark.parametrize("bias", BIAS_LABELS)
@pytest.mark.parametrize("method", METHOD_LABELS)
def test_legend_sentence_table_and_methods_make_the_same_claim(method, bias):
    settings = {"method": method, "bias": bias, "level": 0.9, "range": [40, 110]}
    simultaneous = method.endswith("band")
    if simultaneous and bias == "calibrate":
        with pytest.raises(kdeapp.InputError, match="cannot make a simultaneous band"):
            shown(WAITING, **settings)
        return
    result = shown(WAITING, **settings)
    scope = "simultaneous" if simultaneous else "pointwise"
    target = "smoothed density" if bias == "ignore" else "true density"
    legend = next(mark.label for mark in marks(result) if isinstance(mark, Band))
    for text in (" ".join(result.words), result.tables[0].title, result.methods):
        assert all(part in text for part in ("90 %", target, "from 40 to 110"))
    assert scope in result.methods
    assert legend.startswith("90 %")
    assert ("whole curve" in legend, "as smoothed" in legend) == (simultaneous, bias == "ignore")
    assert ("at each point taken alone" in result.headline) != simultaneous
    table = result.tables[0].to_frame()
    for said in (result.summary, table.iloc[0]):
        assert (said["scope"], said["target"]) == (scope, target.removeprefix("true "))
    assert (table["lower"] >= 0).all()
    assert (table["lower"] <= table["estimate"]).all()
    assert (table["estimate"] <= table["upper"]).all()


def test_the_estimate_comes_first_and_claims_nothing():
    first, *_, last = Engine().stages(table_from(WAITING), Request("band"))
    assert np.isnan(first.presentation.tables[0].columns["upper"]).all()
    assert "confidence" not in " ".join(first.presentation.words)
    assert last.presentation.words[0].startswith("With 95 % confidence, the true density")
    assert not last.presentation.notices


@pytest.mark.parametrize("method", ["auto", "bootstrap-band", "bootstrap-interval"])
def test_a_new_level_or_new_points_do_not_resample(method, monkeypatch):
    engine, table = Engine(), table_from(WAITING)

    def upper(**settings):
        request = Request("band", settings={"method": method} | settings)
        return engine.run(table, request).presentation.tables[0].to_frame().set_index("x")["upper"]

    usual = upper()
    monkeypatch.setattr(bootstrap, "repeat", None)
    assert upper(level=0.99).iloc[250] > usual.iloc[250] > upper(level=0.8).iloc[250]
    assert upper(at=[usual.index[250]]).iloc[0] == pytest.approx(usual.iloc[250])


@pytest.mark.parametrize("data", [WAITING, PAIRS], ids=["one column", "two columns"])
def test_the_seed_alone_decides_the_numbers(data, monkeypatch):
    values = []
    for threads, seed in (("1", 1), ("3", 1), ("1", 2)):
        monkeypatch.setenv("KDEAPP_THREADS", threads)
        values.append(shown(data, seed=seed).summary["critical_value"])
    assert values[0] == values[1] != values[2]


def test_the_key_numbers_are_the_tables_highest_line_and_no_age_is_negative():
    ages = pd.DataFrame({"age": rng().gamma(4, 10, 300)})
    result = shown(ages)
    table = result.tables[0].to_frame()
    top = table.loc[table["line"].idxmax()]
    assert table["x"].min() < 0
    assert "from 0 to" in result.words[1]
    below, above = 100 * (1 - top.lower / top.line), 100 * (top.upper / top.line - 1)
    assert f"{below:.0f} % lower or {above:.0f} % higher" in result.headline
    for presentation in (result, shown(ages, at=[100])):
        ((name, n, place, height, _),) = presentation.key_numbers[0].rows
        assert (name, n) == ("age", "300")
        assert float(place) == pytest.approx(top["x"], abs=1)
        numbers = [float(number) for number in re.findall(r"[\d.]+", height)]
        assert numbers == pytest.approx(top[["line", "lower", "upper"]].tolist(), abs=5e-4)


def test_a_gap_with_no_rows_leaves_room_for_a_few():
    rows = np.append(rng().normal(0, 1, 200), rng().normal(1000, 1, 200))
    result = kdeapp.run("band", rows, at=[500, 5000])
    table = result.tables["band"]
    assert table["lower"].tolist() == [0, 0]
    # A peak as narrow as the kernel could hold at least three rows, and still go unseen by chance.
    assert (table["upper"] * np.sqrt(2 * np.pi) * result.summary["bandwidth"] * 400 > 3).all()
    assert table["in_range"].tolist() == [True, False]


def test_a_wide_bandwidth_weakens_the_claim_unless_it_is_for_the_smoothed_density():
    result = shown(WAITING, bandwidth=6)
    assert "less often than 95 %" in result.headline
    assert "may hold less often" in result.views[0].build().note
    assert result.tables[0].title.endswith("(may fall short)")
    for fix in notice(result, "bandwidth-too-wide").fixes:
        assert not shown(WAITING, **{"bandwidth": 6, **fix.settings}).notices


@pytest.mark.parametrize(("sign", "bounds"), [(1, [[0, None]]), (-1, [[None, 0]])])
def test_a_hard_edge_is_found_and_one_click_sets_it(sign, bounds):
    rows = sign * rng().exponential(size=600)
    (fix,) = notice(shown(rows), "hard-edge").fixes
    assert fix.settings == {"bounds": bounds}
    assert "hard-edge" not in codes(shown(rows, **fix.settings))
    # The checks for a pile and for a jump each cry wolf on a few samples in 100.
    others = sign * rng().exponential(size=(12, 600))
    assert sum(bool(shown(each, **fix.settings).notices) for each in others) <= 2
    assert "reflection-bias" in codes(shown(rows, boundary="reflect", **fix.settings))


@pytest.mark.parametrize(
    ("rows", "settings", "code"),
    [
        (np.round(rng().normal(size=5000)), {}, "rounded"),
        (np.round(rng().normal(0, 5, 500)), {"bandwidth": 0.2}, "rounded"),
        (np.append(rng().normal(size=500), np.zeros(60)), {}, "heaped"),
        (rng().normal(size=50), {}, "small-sample"),
        (rng().lognormal(0, 1.2, 500), {}, "skewed"),
        (rng().normal(size=500), {"method": "extreme-value-band"}, "rough-method"),
        (rng().normal(size=500), {"level": 0.999}, "few-resamples"),
        (rng().normal(size=500), {"block": 100}, "few-units"),
    ],
)
def test_known_shortfalls_get_a_notice(rows, settings, code):
    assert code in codes(shown(rows, **settings))


def test_fine_rounding_gets_no_notice_and_draws_no_comb():
    result = shown(np.round(4 * rng().normal(size=2000)) / 4)
    assert not result.notices
    assert result.summary["bandwidth"] > 0.18


@pytest.mark.parametrize(
    ("columns", "settings", "reason"),
    [
        (1, {"method": "plug-in-interval", "block": 5}, "assumes independent rows"),
        (1, {"method": "extreme-value-band", "kernel": "spherical"}, "smoother kernel"),
        (1, {"method": "extreme-value-band", "range": [0, 0.1]}, "two bandwidths long"),
        (1, {"bias": "correct", "bounds": [-9, 9]}, "reflection"),
        (1, {"method": "bootstrap-band", "compare_biases": ["calibrate"]}, "simultaneous"),
        (1, {"adaptive": "balloon"}, "same bandwidth everywhere"),
        (1, {"derivative": 1, "scale": "log"}, "log scale"),
        (1, {"block": 80}, "at least two blocks"),
        (2, {"method": "extreme-value-band"}, "one column"),
        (2, {"derivative": [1, 0], "bounds": [[-9, 9]] * 2}, "reflection"),
        (3, {"bounds": [[-9, 9]] * 3}, "reflection"),
    ],
)
def test_pairs_with_no_meaning_are_refused_with_the_reason(columns, settings, reason):
    with pytest.raises(kdeapp.InputError, match=reason):
        shown(rng().normal(size=(100, columns)), **settings)


def test_compared_bands_equal_the_same_bands_alone():
    others = {"compare_methods": ["bootstrap-band"], "compare_biases": ["ignore"]}
    result = shown(WAITING, range=[30, 120], **others)
    table = result.tables[1].to_frame()
    assert len({mark.label for mark in marks(result) if "simultaneous" in mark.label}) == 3
    for (method, bias), part in table.groupby(["method", "bias"]):
        alone = shown(WAITING, range=[30, 120], method=method, bias=bias).tables[0].columns["upper"]
        assert part["upper"].to_numpy() == pytest.approx(alone)


def test_counts_give_the_band_of_the_repeated_rows():
    counted = WAITING.value_counts().reset_index()
    given = {"bandwidth": 3, "at": [50, 65, 80], "resamples": 4000}
    by_count = kdeapp.run("band", counted, weights="count", weight_type="frequency", **given)
    expected = kdeapp.run("band", WAITING, **given).tables["band"]["upper"]
    assert by_count.tables["band"]["upper"].to_numpy() == pytest.approx(expected, rel=0.01)


def test_the_log_scale_gives_the_band_of_the_logs_in_the_original_units():
    rows, at = rng().lognormal(size=400), np.array([0.3, 1, 4])
    original = kdeapp.run("band", rows, scale="log", at=at).tables["band"]
    logs = kdeapp.run("band", np.log(rows), at=np.log(at)).tables["band"]
    for name in ("estimate", "lower", "upper"):
        assert original[name].to_numpy() == pytest.approx(logs[name] / at)


@pytest.mark.parametrize(("factor", "shift"), [(1e-12, 0), (1, 1.7e9)])
def test_the_band_moves_with_the_units(factor, shift):
    rows = rng().normal(0, 5, 400)
    moved = shown(rows * factor + shift).tables[0].columns["upper"] * factor
    assert moved == pytest.approx(shown(rows).tables[0].columns["upper"], rel=0.02)


def test_a_band_of_angles_joins_up_and_is_drawn_round_the_circle():
    result = shown(np.degrees(rng().vonmises(0, 3, 300)), scale="degrees")
    upper = result.tables[0].columns["upper"]
    assert upper[0] == pytest.approx(upper[-1])
    assert result.views[0].build().panels[0].x.kind == "polar"


def test_each_group_gets_the_band_that_it_would_get_alone():
    rows = rng().normal(size=600) + np.repeat([0, 3], 300)
    data = pd.DataFrame({"x": rows, "kind": np.repeat(["a", "b"], 300)})
    together = shown(data, "kind", range=[-4, 7])
    alone = shown(rows[:300], range=[-4, 7]).summary
    assert together.summary["groups"]["a"]["critical_value"] == alone["critical_value"]
    assert any(mark.label.startswith("95 % confidence band") for mark in marks(together))


def test_dragging_the_marker_moves_the_slices():
    result = shown(PAIRS, through=[55, 80])
    on_surface, on_slice = (
        next(mark for mark in marks(result, view) if isinstance(mark, Handle)) for view in (0, 1)
    )
    assert on_surface.moved(60, 70).settings == {"through": [60, 70]}
    assert on_slice.moved(60, 0.001).settings == {"through": [60, 80]}
    drawn = next(mark for mark in marks(result, 1) if isinstance(mark, Band))
    table = shown(PAIRS, at=[[drawn.x[100], 80]]).tables[0]
    assert drawn.upper[100] == pytest.approx(table.columns["upper"][0], rel=0.005)


def test_a_reflected_slope_is_not_certain_at_the_limit():
    result = shown(rng().random(300), derivative=1, bounds=[0, 1], boundary="reflect", at=[0])
    assert result.tables[0].columns["lower"][0] < -0.1 < 0.1 < result.tables[0].columns["upper"][0]


def test_a_wide_bandwidth_is_not_mistaken_for_a_hard_edge():
    assert codes(shown(rng().normal(size=500), bandwidth=100)) == {"bandwidth-too-wide"}


def test_the_range_is_stated_as_it_was_asked_for_on_maps_and_dates():
    asked = [[10, 30], [62, 68]]
    on_map = shown(rng().normal([20, 65], [3, 1], (100, 2)), scale="lonlat", range=asked)
    assert on_map.summary["range"] == asked
    assert "from 10 to 30" in on_map.words[1]
    days = pd.Timestamp("2021-06-01") + pd.to_timedelta(rng().normal(0, 9, 100), "D")
    dated = shown(pd.DataFrame({"day": days}), range=["2021-05-01", "2021-07-01"])
    assert [end[:10] for end in dated.summary["range"]] == ["2021-05-01", "2021-07-01"]


def test_a_heap_is_named_by_its_weight():
    data = pd.DataFrame({"x": np.append(rng().normal(size=300), 0.5), "count": [1] * 300 + [80]})
    result = kdeapp.run("band", data, weights="count", weight_type="frequency", resamples=200)
    assert "such as 0.5." in notice(result, "heaped").text
