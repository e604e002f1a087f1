import numpy as np
import pytest

from kdeapp.core.data.frames import table_from
from kdeapp.core.engine import Engine
from kdeapp.core.output.figure import Handle, Points
from kdeapp.core.request import Request
from kdeapp.core.stats.resampling import bootstrap
from tests.support import example_frame

PENGUINS = table_from(example_frame("penguins.csv"))
COLUMNS = ("bill_length_mm", "flipper_length_mm", "bill_depth_mm", "body_mass_g")
NAMES = ("modes", "level-sets", "ridges", "morse-smale")


def shown(engine, name, dimension=2, group=None, **settings):
    settings = settings if name == "morse-smale" else {"resamples": 100} | settings
    return engine.run(
        PENGUINS, Request(name, COLUMNS[:dimension], group, None, settings)
    ).presentation


def marks(presentation, view=0):
    return [mark for panel in presentation.views[view].build().panels for mark in panel.marks]


@pytest.mark.parametrize("group", [None, "sex"])
@pytest.mark.parametrize(
    ("name", "dimension"),
    [(n, d) for n in NAMES for d in (1, 2, 3, 4) if n != "ridges" or d in (2, 3)],
)
def test_every_view_draws(name, dimension, group):
    presentation = shown(Engine(), name, dimension, group)
    assert all(marks(presentation, view) for view in range(len(presentation.views)))


def test_a_peak_has_one_place_colour_and_id_in_every_analysis():
    engine = Engine()
    results = [shown(engine, n, overlay=["modes"] if n in NAMES[1:3] else []) for n in NAMES]
    assert len({result.estimate_key for result in results}) == 1
    places = []
    for result in results:
        # A peak that is not confirmed is drawn hollow, in a mark of its own.
        drawn = [m for m in marks(result) if m.layer == "Peaks" and getattr(m, "features", None)]
        place = {id_: x for mark in drawn for id_, x in zip(mark.features, mark.x, strict=True)}
        places.append([place[0, "peak", k] for k in (1, 2, 3)])
        assert list(drawn[0].colours) == [number - 1 for *_, number in drawn[0].features]
        assert places[-1] == pytest.approx(places[0], abs=1e-3)
    assert shown(engine, "modes", bandwidth=3).estimate_key != results[0].estimate_key


def test_drawn_rows_carry_the_table_row_and_cluster_of_the_membership():
    presentation = shown(Engine(), "modes")
    cluster = dict(zip(presentation.membership.rows, presentation.membership.features, strict=True))
    dots = [m for m in marks(presentation) if isinstance(m, Points) and m.rows is not None]
    assert sum(len(mark.rows) for mark in dots) == len(cluster) == 342
    for mark in dots:
        assert np.array_equal(PENGUINS.column(COLUMNS[0]).values[mark.rows - 1], mark.x)
        assert [cluster[row] for row in mark.rows] == list(mark.features)


def test_all_four_kinds_of_feature_share_one_figure():
    layers = {
        m.layer
        for m in marks(shown(Engine(), "modes", overlay=["contours", "level-set", "ridges"]))
    }
    assert {"Peaks", "Contours", "95 % region", "Ridges"} <= layers


@pytest.mark.parametrize("dimension", [1, 2])
def test_dragging_a_level_onto_another_gives_its_probability(dimension):
    first, second = (
        m for m in marks(shown(Engine(), "level-sets", dimension)) if isinstance(m, Handle)
    )
    assert first.moved(second.x, second.y).settings["probabilities"] == pytest.approx(
        [0.95, 0.95], abs=0.003
    )


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("modes", {"level": 0.8}),
        ("ridges", {"level": 0.8}),
        ("level-sets", {"probabilities": [0.7]}),
    ],
)
def test_a_change_of_level_does_not_resample(name, change, monkeypatch):
    engine = Engine()
    before = shown(engine, name).tables[0].to_frame()
    monkeypatch.setattr(bootstrap, "repeat", None)
    assert not shown(engine, name, **change).tables[0].to_frame().equals(before)
