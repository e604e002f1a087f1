"""Every step gives what pandas gives, on seeded random tables with missing values."""

import numpy as np
import pandas as pd
import pytest

from kdeapp.core.data.frames import table_from
from kdeapp.core.data.grouping import categories
from kdeapp.core.data.steps.frozen import keep_selection, keep_values, leave_out
from kdeapp.core.data.steps.reshaping import STATISTICS
from kdeapp.core.data.steps.sun import solar_elevation
from tests.steps.shaping import SEEDS, assert_cells, assert_table, formula, random_frame, shaped

pytestmark = pytest.mark.parametrize("seed", SEEDS)


def formulas(f):
    a, b, site = f.a.astype("Float64"), f.b.astype("Float64"), f.site.astype("string")
    by_site, by_both = f.groupby("site"), f.groupby(["site", "who"])
    return {
        "[a] - [b] * 2 + -[who] / 4": f.a - f.b * 2 - f.who / 4,
        "100 * ([a] - [b]) / [b]": 100 * (f.a - f.b) / f.b,
        "-[a] ^ 2 + 2 ^ 3 ^ 2 + [b] ** -1": -(f.a**2) + 512 + 1 / f.b,
        "[a] ^ 0": f.a * 0 + 1,
        "log([a]) + sqrt([b])": np.log(f.a) + np.sqrt(f.b),
        "log10(abs([a])) * exp([b]) - log2([who])": np.log10(abs(f.a)) * np.exp(f.b)
        - np.log2(f.who),
        "round([a], 1) + floor([a]) * ceiling([a])": f.a.round(1) + np.floor(f.a) * np.ceil(f.a),
        "mod([a], [b])": f.a % f.b,
        "sin(radians([a])) + degrees(acos([a]))": np.sin(np.radians(f.a))
        + np.degrees(np.arccos(f.a)),
        "[a] > 1 and [b] <= 2": (a > 1) & (b <= 2),
        '[b] = 3 or not [site] != "east"': (b == 3) | (site == "east"),
        "if([b] >= 1, [a], [who])": f.a.where(f.b >= 1, f.who).where(f.b.notna()),
        'if([a] < 0, "low", [site])': f.site.mask(f.a < 0, "low").where(f.a.notna()),
        "if(ismissing([a]), 0, [a])": f.a.fillna(0),
        'contains([site], "TH")': site.str.contains("th"),
        'combine([site], "x")': f.site + ", x",
        "[end] - [start]": (f.end - f.start) / pd.Timedelta(days=1),
        'elapsed([start], [end], "years")': (f.end - f.start) / pd.Timedelta(days=365.25),
        'elapsed([end], [start], "minute")': (f.start - f.end) / pd.Timedelta(minutes=1),
        "[end] + 7": f.end + pd.Timedelta(days=7),
        '[end] > date("2020-09-13")': (f.end > "2020-09-13").astype(float).where(f.end.notna()),
        "[a] - mean([a])": f.a - f.a.mean(),
        "zscore([a] by [site])": (f.a - by_site.a.transform("mean")) / by_site.a.transform("std"),
        "sd([a] by [site], [who])": by_both.a.transform("std"),
        "median([b] by [site])": by_site.b.transform("median"),
        "sum([a] by [site], [who])": by_both.a.transform("sum", min_count=1),
        "count([a] by [site])": by_site.a.transform("count"),
        "rank([b] by [site])": by_site.b.rank(),
        "first([a] by [site], [who])": by_both.a.transform("first"),
        "last([site] by [who])": f.groupby("who").site.transform("last"),
        "previous([a] by [site])": by_site.a.shift(),
        "min([start] by [site])": by_site.start.transform("min"),
        "max([a], [b], 0)": f[["a", "b"]].max(axis=1, skipna=False).clip(lower=0),
        "mean([a], [b]) + sd([a], [b])": (f.a + f.b) / 2 + f[["a", "b"]].std(axis=1, skipna=False),
    }


def test_formulas(seed):
    frame = random_frame(seed)
    with np.errstate(all="ignore"):
        expected = formulas(frame)
    table = shaped(frame, *(formula(text, text) for text in expected))
    for text, values in expected.items():
        assert_cells(table.column(text), values.replace([np.inf, -np.inf], np.nan))


def test_bands_by_breaks_hold_their_lower_break(seed):
    frame = random_frame(seed)
    table = shaped(frame, {"step": "cut", "name": "band", "column": "b", "breaks": [-1, 2, 4]})
    names = ["under -1", "-1 to under 2", "2 to under 4", "4 and over"]
    expected = pd.cut(frame.b, [-np.inf, -1, 2, 4, np.inf], right=False, labels=names)
    assert_cells(table.column("band"), expected)
    assert list(categories(table.column("band"))[1]) == [n for n in names if n in set(expected)]


@pytest.mark.parametrize("name", ["a", "b"])
def test_bands_by_quantiles_are_what_their_labels_say(seed, name):
    frame = random_frame(seed)
    band = shaped(frame, {"step": "cut", "name": "q", "column": name, "quantiles": 4}).column("q")
    breaks = frame[name].quantile([0.25, 0.5, 0.75]).unique()
    written = [float(label.split()[0]) for label in band.labels[1:]]
    for edges in (breaks[breaks > frame[name].min()], written):
        expected = pd.cut(frame[name], [-np.inf, *edges, np.inf], right=False).cat.codes
        assert band.values.tolist() == expected.tolist()


def test_recoding(seed):
    frame = random_frame(seed)
    words = {"0": "none", "1.0": "some", "2": "some", "3": None}
    table = shaped(
        frame,
        {"step": "recode", "name": "w", "column": "b", "values": words, "others": "missing"},
        {"step": "recode", "name": "s", "column": "site", "values": {"south": "S"}},
        {"step": "recode", "name": "n", "column": "b", "values": {"5": -5, "4": None}},
    )
    assert_cells(table.column("w"), frame.b.map({0: "none", 1: "some", 2: "some"}))
    assert_cells(table.column("s"), frame.site.replace({"south": "S"}))
    assert_cells(table.column("n"), frame.b.replace({5: -5, 4: np.nan}))
    assert categories(table.column("s"))[1] == ("S", "east", "north")


@pytest.mark.parametrize(
    "zones", [(), ("UTC", "Europe/Amsterdam"), ("America/New_York", "UTC+5:30")]
)
def test_parts_of_a_date(seed, zones):
    frame = random_frame(seed)
    times = frame.start
    if zones:
        times = times.dt.tz_localize(zones[0], ambiguous="NaT", nonexistent="NaT")
        times = times.dt.tz_convert(zones[1].replace("UTC+5", "+05")).dt.tz_localize(None)
    day = times.dt.normalize()
    expected = {
        "time-of-day": (times - day) / pd.Timedelta(hours=1),
        "weekday": times.dt.day_of_week + 1,
        "week": times.dt.isocalendar().week,
        "week-start": day - pd.to_timedelta(times.dt.day_of_week, "D"),
        "month": times.dt.month,
        "year": times.dt.year,
        "day-of-year": times.dt.day_of_year,
        "date": day,
        "date-and-time": times,
    }
    shift = dict(zip(("from_zone", "to_zone"), zones, strict=False))
    steps = [
        {"step": "date-part", "name": p, "column": "start", "part": p} | shift for p in expected
    ]
    table = shaped(frame, *steps)
    for part, values in expected.items():
        assert_cells(table.column(part), values)
    assert set(categories(table.column("weekday"))[1]) == set(times.dt.day_name().dropna())


@pytest.mark.parametrize("day", [("07:00", "19:20"), ("22:00", "05:00")])
def test_day_or_night_by_the_clock(seed, day):
    frame = random_frame(seed).assign(start=lambda f: f.start.dt.round("20min"))
    step = {"step": "day-night", "name": "d", "column": "start"}
    table = shaped(frame, step | {"day_starts": day[0], "day_ends": day[1]})
    expected = pd.Series("night", frame.index).where(frame.start.notna())
    times = frame.start.dropna()
    inside = pd.DatetimeIndex(times).indexer_between_time(*day, include_end=False)
    expected[times.index[inside]] = "day"
    assert_cells(table.column("d"), expected)


def test_day_or_night_by_the_sun_follows_the_zone_and_the_gaps(seed):
    frame = random_frame(seed).assign(lon=lambda f: f.a * 10, lat=lambda f: f.b * 15)
    step = {"step": "day-night", "name": "d", "column": "end", "by": "sun", "from_zone": "UTC-3"}
    table = shaped(frame, step | {"longitude": "lon", "latitude": "lat"})
    days = (frame.end + pd.Timedelta(hours=3) - pd.Timestamp(0)) / pd.Timedelta(days=1)
    height = solar_elevation(days, frame.lon, frame.lat)
    expected = pd.Series(np.where(height < -0.833, "night", "day")).where(height.notna())
    assert_cells(table.column("d"), expected)


def test_stacking(seed):
    frame = random_frame(seed)
    table = shaped(frame, {"step": "stack", "columns": ["b", "a"], "names": "k", "values": "v"})
    rest = ["who", "site", "start", "end"]
    assert_table(table, frame.melt(rest, ["b", "a"], var_name="k", value_name="v"))
    assert categories(table.column("k"))[1] == ("b", "a")


def test_unstacking(seed):
    frame = random_frame(seed)[["who", "site", "a"]].drop_duplicates(["who", "site"])
    table = shaped(frame, {"step": "unstack", "by": ["who"], "names": "site", "values": "a"})
    wide = frame.dropna(subset=["who", "site"]).pivot(index="who", columns="site", values="a")
    assert_table(
        table, wide.reindex(pd.Index(frame.who.dropna().unique(), name="who")).reset_index()
    )


def test_summarising(seed):
    frame = random_frame(seed)[["who", "site", "a", "b"]]
    frame = frame.assign(arm=frame.who.map(lambda k: "odd" if k % 2 else "even"))
    frame["note"] = [f"row {k}" for k in frame.index]
    groups = frame.groupby(["who", "site"], sort=False)
    for statistic in STATISTICS:
        step = {"step": "summarise", "by": ["who", "site"], "statistic": statistic, "count": "n"}
        more = {"min_count": 1} if statistic == "sum" else {}
        expected = groups[["a", "b"]].agg(statistic.replace("sd", "std"), **more)
        expected = expected.assign(arm=groups.arm.first(), n=groups.size())
        if statistic in ("first", "last"):
            expected["note"] = groups.note.agg(statistic)
        assert_table(shaped(frame, step), expected.reset_index())


@pytest.mark.parametrize("keys", [None, ["site"], ["b", "site"]])
def test_dropping_repeats(seed, keys):
    frame = random_frame(seed)[["b", "who", "site"]]
    table = shaped(frame, {"step": "drop-repeats", "columns": keys})
    assert_table(table, frame.drop_duplicates(keys))


def test_appending(seed, tmp_path):
    frame, more = random_frame(seed), random_frame(seed + 100).drop(columns="b").assign(z=0.5)
    more.to_csv(tmp_path / "more.csv", index=False)
    table = shaped(frame, {"step": "append", "files": [str(tmp_path / "more.csv")]})
    assert_table(table, pd.concat([frame.assign(file="The data"), more.assign(file="more.csv")]))


@pytest.mark.parametrize("how", ["left", "inner"])
@pytest.mark.parametrize("key", [["who"], ["site", "who"]])
def test_joining(seed, key, how, tmp_path):
    frame = random_frame(seed)
    other = random_frame(seed + 100)[[*key, "a"]].rename(columns={"a": "z"}).iloc[:14]
    other.to_csv(tmp_path / "other.csv", index=False)
    step = {"step": "join", "file": str(tmp_path / "other.csv"), "key": key}
    table = shaped(frame, step | {"unmatched": "keep" if how == "left" else "drop"})
    # Unlike pandas, a missing key matches nothing.
    both = frame.merge(other.dropna(subset=key), "left", key, indicator=True)
    lone = both.pop("_merge") == "left_only"
    assert_table(table, both if how == "left" else both[~lone])
    said = f"Of {len(frame)} rows, {lone.sum()} had no match"
    assert said in table.history[0].methods


def test_kept_and_left_out_rows(seed):
    frame = pd.concat([random_frame(seed)] * 12, ignore_index=True)
    table, rows = table_from(frame), np.flatnonzero(frame.a > 0) + 1
    values = {name: np.flatnonzero(frame.site == name) + 1 for name in ("south", "east")}
    steps = keep_selection(table, "s", rows), keep_values(table, "k", values, "sites")
    expected = frame.assign(
        s=np.where(frame.a > 0, "selected", "not selected"),
        k=frame.site.mask(frame.site == "north"),
    )
    assert_table(shaped(frame, *steps), expected)
    assert_table(shaped(frame, *steps, leave_out(table, rows)), expected.drop(rows - 1))
