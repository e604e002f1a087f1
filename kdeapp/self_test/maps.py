"""Maps need the shipped coastlines, PROJ and GEOS."""

import numpy as np

from kdeapp.api import run
from kdeapp.core.output import world
from kdeapp.core.resources import resource
from kdeapp.core.stats.kde.grid import mesh
from kdeapp.self_test.expectations import close


def coasts() -> None:
    """Iceland reaches from Bjargtangar to Gerpir, and from Kötlutangi to Rifstangi."""
    rings = world.paths_in("coasts", np.array([(-19.0, -18), (64.5, 65)]), 0.01)
    iceland = min(rings, key=lambda ring: np.ptp(ring[:, 1]))
    close([iceland.min(axis=0), iceland.max(axis=0)], [(-24.53, 63.39), (-13.5, 66.54)], 3e-3)


def study_area() -> None:
    """A square degree at the equator covers 12,309 km². This one lies across 180°."""
    corners = [[179.5, -0.5], [-179.5, -0.5], [-179.5, 0.5], [179.5, 0.5], [179.5, -0.5]]
    steps = np.linspace(-0.4875, 0.4875, 40)
    result = run(
        "density",
        mesh([steps % 360 - 180, steps]),
        scale="lonlat",
        bandwidth=15_000,
        study_area={"type": "Polygon", "coordinates": [corners]},
        at=[[180, 0], [179.501, 0.499], [179, 0]],
    )
    close(result.tables["estimate"]["density"], [1 / 12_309, 1 / 12_309, 0], 0.01)


def ratio() -> None:
    """The log ratio of two exact Gaussian sums in R, near Chorley's incinerator."""
    data, place = resource("examples", "chorley.csv"), [[355.511523437, 413.896777344]]
    result = run(
        "compare",
        data,
        ["x", "y"],
        "case",
        measure="ratio",
        between=[1, 0],
        bandwidth=1.5,
        at=place,
        resamples=100,
    )
    close(result.tables["ratio"]["estimate"], [0.8930967], 1e-4)
