"""Event codes, dates and impossible times give the right result or a plain message."""

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp import InputError
from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.request import Request
from tests.support import codes, example

LUNG = pd.read_csv(example("lung.csv"))


def shown(frame, group=None, column="time", **settings):
    request = Request(
        "survival", (column,), group, None, {"event": "died", "resamples": 100, **settings}
    )
    result = Engine().run(table_from(frame), request).presentation
    assert all(view.build().panels for view in result.views)
    assert len(result.headline.split()) <= 30
    return result


@pytest.mark.parametrize(
    ("name", "no", "yes", "guessed"),
    [
        ("status", "Alive", "Dead", False),
        ("status", "0:LIVING", "1:DECEASED", False),
        ("event", "no event", "event", False),
        ("died", False, True, False),
        ("alive", "yes", "no", False),
        ("status", 1, 2, True),
        ("censored", 1, 0, True),
    ],
)
def test_any_coding_counts_the_same_events(name, no, yes, guessed):
    frame = LUNG[["time"]].assign(**{name: LUNG.died.map({0: no, 1: yes})})
    result = shown(frame, event=name)
    assert (result.summary["events"], result.summary["median"]) == (165, 310)
    assert "165 events" in result.headline
    assert ("events-assumed" in codes(result)) == guessed


def test_codes_that_say_nothing_are_asked_about():
    frame = LUNG.assign(died=LUNG.died.map({0: "A", 1: "B"}))
    with pytest.raises(InputError, match="Tick the values") as refusal:
        shown(frame)
    assert shown(frame, **refusal.value.fixes[1].settings).summary["events"] == 165
    with pytest.raises(InputError, match="never holds “C”"):
        shown(frame, event_values="C")


def test_other_kinds_of_event_are_said_to_be_censored():
    frame = LUNG.assign(died=LUNG.died * np.resize([1, 2], len(LUNG)))
    result = shown(frame, event_values=1)
    assert result.summary["events"] == (frame.died == 1).sum()
    assert "overstates the risk" in result.notices[0].text


def test_two_dates_give_the_days_between_them():
    began = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(len(LUNG)), "D")
    frame = LUNG.assign(began=began, ended=began + pd.to_timedelta(LUNG.time, "D"))
    with pytest.raises(InputError, match="holds dates") as refusal:
        shown(frame, column="ended")
    assert "310 days" in shown(frame, column="ended", **refusal.value.fixes[0].settings).headline


def test_impossible_times_are_left_out_and_counted():
    bad = pd.DataFrame({"time": [-5, -1, 20], "died": 1, "entry": [0, 0, 30]})
    result = shown(pd.concat([LUNG.assign(entry=0), bad]), entry="entry")
    assert [result.summary[key] for key in ("n", "dropped", "median")] == [228, 3, 310]
    assert "2 rows with a negative time and 1 row with an exit" in result.notices[0].text
    with pytest.raises(InputError, match="228 have a negative time"):
        shown(LUNG.assign(time=-LUNG.time))


def test_no_events_at_all_or_in_one_group():
    none = shown(LUNG.assign(died=0))
    assert (none.summary["events"], none.summary["median"]) == (0, None)
    assert "no-events" in codes(none)
    one = shown(LUNG.assign(died=LUNG.died * (LUNG.sex == "male")), "sex")
    assert one.summary["hazard_ratio"] is None
    assert one.summary["p_value"] < 1e-10
    assert "no events in female" in one.notices[0].text


def test_a_median_that_is_never_reached_is_not_invented():
    result = shown(LUNG.assign(died=LUNG.died * (LUNG.time < 150)))
    assert result.summary["median"] is None
    assert result.headline.startswith("The median is not reached")


def test_nothing_is_claimed_after_follow_up():
    result = shown(LUNG, horizon=2000)
    assert (result.summary["survival"], result.summary["restricted_mean"]) == (None, None)
    assert "past-follow-up" in codes(result)


def test_a_thin_start_under_delayed_entry_offers_a_later_one(request):
    frame = pd.read_csv(request.path.parents[1] / "data" / "channing.csv")
    first = shown(frame, "sex", "exit", entry="entry")
    (fix,) = next(n for n in first.notices if n.code == "few-at-entry").fixes
    later = shown(frame, "sex", "exit", entry="entry", **fix.settings)
    assert "few-at-entry" not in codes(later)
    assert later.summary["groups"]["Male"]["median"] > 1000


@pytest.mark.parametrize("times", [[5], [0, 0, 0], [3] * 40, [1, 2] * 30, [*range(30), 1e12]])
@pytest.mark.parametrize("group", [None, "g"])
def test_degenerate_times_still_give_the_empirical_curve(times, group):
    frame = pd.DataFrame({"time": times * 2, "died": 1, "g": np.repeat(["a", "b"], len(times))})
    summary = shown(frame, group).summary
    assert (summary["groups"]["a"] if group else summary)["median"] == np.median(times)


@pytest.mark.parametrize("analysis", ["cdf", "density", "compare"])
def test_other_analyses_of_a_censored_time_offer_this_one(analysis):
    notice = kdeapp.run(analysis, LUNG, "time", "sex").notices[0]
    assert (notice.code, notice.fixes[0].analysis) == ("censoring-ignored", "survival")
    assert "censoring-ignored" not in codes(kdeapp.run(analysis, LUNG, "age", "sex"))
