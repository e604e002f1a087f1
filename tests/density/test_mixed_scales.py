"""A scale for each column, against direct sums and against columns transformed beforehand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import kdeapp
from kdeapp import cli

MIXED = ["log", "linear"]
WIDTHS = [0.3, 0.5]
AT = np.array([[1.0, 0.0], [4.0, 1.0], [0.4, -1.5]])


@pytest.fixture(scope="module")
def rows():
    z = np.random.default_rng(5).normal(size=(300, 4))
    return pd.DataFrame(
        {"mass": np.exp(0.7 * z[:, 0]), "warmth": z[:, 0] / 2 + z[:, 1], "c": z[:, 2], "d": z[:, 3]}
    )


def pair(analysis, rows, **settings):
    return kdeapp.run(analysis, rows, ["mass", "warmth"], **{"scale": MIXED, **settings})


def direct(rows, mass, warmth):
    """The mean of lognormal times normal kernels, which is a density in the data's units."""
    across = stats.lognorm.pdf(np.c_[mass], WIDTHS[0], scale=rows["mass"].to_numpy())
    return np.mean(across * stats.norm.pdf(np.c_[warmth], rows["warmth"], WIDTHS[1]), axis=1)


def test_the_density_is_the_direct_sum_in_either_order(rows):
    expected = direct(rows, *AT.T)
    table = pair("density", rows, bandwidth=WIDTHS, at=AT).tables["estimate"]
    assert table["density"].to_numpy() == pytest.approx(expected, rel=1e-3)
    assert table["density_of_log"].to_numpy() == pytest.approx(expected * AT[:, 0], rel=1e-3)
    settings = {"scale": MIXED[::-1], "bandwidth": WIDTHS[::-1], "at": AT[:, ::-1]}
    turned = kdeapp.run("density", rows, ["warmth", "mass"], **settings).tables["estimate"]
    assert turned["density"].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("index", [(1, 0), (0, 1), (1, 1), (2, 0)])
def test_derivatives_are_differences_of_the_direct_sum(rows, index):
    step, stencils = 1e-3, [{0: 1}, {-1: -0.5, 1: 0.5}, {-1: 1, 0: -2, 1: 1}]
    expected = sum(
        a * b * direct(rows, AT[:, 0] + i * step, AT[:, 1] + j * step)
        for i, a in stencils[index[0]].items()
        for j, b in stencils[index[1]].items()
    ) / step ** sum(index)
    table = pair("density", rows, bandwidth=WIDTHS, at=AT, derivative=index).tables["estimate"]
    assert table["derivative"].to_numpy() == pytest.approx(expected, rel=2e-3, abs=1e-5)


def test_bounds_are_in_each_columns_own_units(rows):
    inside = rows[(rows["mass"] > 0.5) & (rows["warmth"] > -1)]
    at = np.array([[0.6, -0.8], [2, 0]])
    settings = {"bounds": [[0.5, None], [-1, None]], "boundary": "reflect", "at": at}
    table = pair("density", inside, bandwidth=WIDTHS, **settings).tables["estimate"]
    images = [
        pd.DataFrame({"mass": mass, "warmth": warmth})
        for mass in (inside["mass"], 0.25 / inside["mass"])
        for warmth in (inside["warmth"], -2 - inside["warmth"])
    ]
    expected = sum(direct(image, *at.T) for image in images)
    assert table["density"].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_a_regions_size_is_in_the_datas_units(rows, dimension):
    """The size is the mean of 1 / (density in the data's units) over draws that fall inside."""
    widths, names = np.full(dimension, 0.6), list(rows)[:dimension]
    scale = ["log", *["linear"] * (dimension - 1)]
    settings = {"scale": scale, "bandwidth": widths, "probabilities": [0.5], "resamples": 0}
    region = kdeapp.run("level-sets", rows, names, **settings).tables["regions"].iloc[0]
    centres, rng = (
        rows.assign(mass=np.log(rows["mass"]))[names].to_numpy(),
        np.random.default_rng(0),
    )
    draws = rng.choice(centres, 8000) + widths * rng.normal(size=(8000, dimension))
    density = stats.norm.pdf(draws[:, None], centres, widths).prod(axis=2).mean(axis=1)
    expected = np.mean((density >= region["level"]) * np.exp(draws[:, 0]) / density)
    assert region["size"] == pytest.approx(expected, rel=0.06)  # Some 3 Monte Carlo errors.


def test_the_band_is_that_of_the_logged_column_over_x(rows):
    logged, at = rows.assign(mass=np.log(rows["mass"])), np.c_[np.log(AT[:1, 0]) + 0.5, AT[:1, 1]]
    mixed = pair("band", rows, resamples=50, at=np.c_[np.exp(at[:, 0]), at[:, 1]]).tables["band"]
    plain = pair("band", logged, resamples=50, at=at, scale="linear").tables["band"]
    for name in ("estimate", "lower", "upper"):
        assert mixed[name][0] == pytest.approx(plain[name][0] / np.exp(0.5), rel=1e-6)


def test_the_words_say_which_column_is_logged(rows):
    result = pair("density", rows, bandwidth=WIDTHS)
    assert "natural logarithms of “mass”," in result.methods
    assert "0.3 natural-log units for “mass”, 0.5 for “warmth”" in result.methods
    assert "On the log scale of “mass”, values" in result.headline


def test_a_list_of_one_scale_is_that_scale(rows):
    positive = rows.abs()
    listed, single = (pair("density", positive, scale=s) for s in (["log", "log"], "log"))
    pd.testing.assert_frame_equal(listed.tables["estimate"], single.tables["estimate"])


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"scale": ["log"]}, "one for each column: 2, not 1"),
        ({"scale": [*MIXED, "log"]}, "one for each column: 2, not 3"),
        ({"scale": []}, "or a list of them"),
        ({"scale": ["log", "root"]}, "must be one of"),
        ({"scale": ["log", "lonlat"]}, "A map needs two columns"),
        ({"scale": ["log", "degrees"]}, "one column at a time"),
        ({"scale": ["linear", "log"]}, "of “warmth” are 0 or less"),
        ({"layout": "separate"}, "share one axis"),
        ({"range": [[-2, -1], [-2, -1]]}, "must end above 0"),
        ({"at": [[-1, 1]]}, "above 0 on the log scale of “mass”"),
    ],
)
def test_lists_without_a_meaning_are_refused(rows, settings, reason):
    with pytest.raises(kdeapp.InputError, match=reason):
        pair("density", rows, **settings)


def test_the_command_line_takes_a_list(rows, tmp_path, capsys):
    rows.to_csv(path := tmp_path / "rows.csv", index=False)
    words = ["run", "density", str(path), "-c", "mass", "-c", "warmth"]
    assert cli.main([*words, "--set", 'scale=["log","linear"]']) == 0
    assert "log scale of “mass”" in capsys.readouterr().out
