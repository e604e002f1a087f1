"""One request on real data for each analysis, and the public names that its result must keep."""

import functools
from dataclasses import dataclass, field

from kdeapp.core.engine import Engine
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from tests.support import example

QUICK = {"resamples": 100}


@dataclass(frozen=True)
class Case:
    file: str
    columns: str
    summary: str
    tables: dict
    group: str | None = None
    settings: dict = field(default_factory=lambda: QUICK)

    def project(self):
        return open_path(example(self.file), {}, {})

    def request(self, name):
        return Request(name, tuple(self.columns.split()), self.group, None, self.settings)


CASES = {
    "describe": Case(
        "penguins.csv", "", "", {"columns": "name type n missing mean min max"}, settings={}
    ),
    "screen": Case(
        "faithful.csv", "", "columns named", {"columns": "rank column n peaks p_value p_adjusted"}
    ),
    "density": Case("geyser.csv", "waiting", "bandwidth", {"estimate": "x density"}, settings={}),
    "band": Case(
        "geyser.csv", "waiting", "bandwidth scope target", {"band": "x estimate lower upper"}
    ),
    "bandwidth": Case(
        "geyser.csv",
        "waiting",
        "bandwidth",
        {"selectors": "selector bandwidth", "criteria": "selector bandwidth value"},
        settings={},
    ),
    "peaks": Case("faithful.csv", "eruptions", "bandwidth peaks", {"peaks": "x density p_value"}),
    "modes": Case(
        "geyser-pairs.csv",
        "current next",
        "bandwidth clusters",
        {"modes": "cluster x1 x2 density size", "rows": "row cluster"},
    ),
    "level-sets": Case(
        "geyser-pairs.csv",
        "current next",
        "bandwidth",
        {
            "regions": "probability level size pieces inner_size outer_size",
            "rows": "row density region",
        },
    ),
    "home-range": Case(
        "deer-simulated.csv",
        "longitude latitude",
        "groups",
        {
            "ranges": "probability size lower upper",
            "overlaps": "first second estimate lower upper",
        },
        "simulated animal",
        {"scale": "lonlat", "time": "time", "resamples": 40},
    ),
    "ridges": Case(
        "quakes.csv", "long lat", "bandwidth curves", {"ridges": "curve x1 x2 density uncertainty"}
    ),
    "morse-smale": Case(
        "geyser-pairs.csv",
        "current next",
        "bandwidth cells",
        {
            "critical_points": "x1 x2 density type on_edge",
            "cells": "cell maximum minimum size",
            "rows": "row cell",
        },
        settings={},
    ),
    "tree": Case(
        "geyser-pairs.csv",
        "current next",
        "bandwidth leaves significant_leaves",
        {"branches": "branch parent birth death size significant", "rows": "row branch"},
    ),
    "persistence": Case(
        "geyser-pairs.csv",
        "current next",
        "bandwidth threshold",
        {"features": "dimension birth death significant"},
    ),
    "cdf": Case(
        "galaxies.csv",
        "velocity",
        "bandwidth",
        {"cdf": "x estimate lower upper empirical", "quantiles": "probability x lower upper"},
    ),
    "compare": Case(
        "asah.csv",
        "age",
        "bandwidth p_value overlap",
        {"difference": "x estimate lower upper"},
        "outcome",
    ),
    "reference-interval": Case(
        "geyser.csv", "waiting", "bandwidth limits", {"limits": "probability x lower upper"}
    ),
    "roc": Case(
        "asah.csv",
        "s100b",
        "bandwidth auc auc_empirical auc_interval best_cutoff",
        {"curve": "fpr tpr lower upper", "cutoffs": "cutoff sensitivity specificity"},
        "outcome",
        {"positive": "Poor", **QUICK},
    ),
    "regression": Case(
        "mcycle.csv",
        "times accel",
        "bandwidth p_value p_value_linear",
        {"curve": "x estimate lower upper"},
    ),
    "centiles": Case(
        "mcycle.csv",
        "times accel",
        "bandwidth",
        {"centiles": "x probability estimate lower upper", "rows": "row centile"},
    ),
    "survival": Case(
        "lung.csv",
        "time",
        "events p_value hazard_ratio hazard_ratio_interval",
        {
            "survival": "x at_risk estimate lower upper band_lower band_upper smoothed",
            "hazard": "x estimate lower upper",
        },
        "sex",
        {"event": "died", **QUICK},
    ),
    "simulate": Case("geyser.csv", "", "", {}, settings={"trials": 10, "size": 100, **QUICK}),
}


@functools.cache
def shown(name):
    case = CASES[name]
    return Engine().run(case.project().table, case.request(name)).presentation
