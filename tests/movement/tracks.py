"""Simulated tracks as tables."""

import numpy as np
import pandas as pd
from scipy import signal


def track(fixes=400, *, crossing=10, seed=0):
    """Return hourly OU fixes of unit variance."""
    kept = np.exp(-1 / crossing)
    noise = np.random.default_rng(seed).standard_normal((2, fixes + 500))
    x, y = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise)[:, 500:]
    times = pd.date_range("2024-05-01", periods=fixes, freq="h")
    return pd.DataFrame({"time": times, "x": x, "y": y})


def movebank():
    """Return two birds 7 km apart, each with one marked outlier, under Movebank's column names."""
    frames = []
    for place, name in enumerate((7001, 7002)):
        fixes = track(seed=place)
        wrong = fixes.index == 30
        columns = {
            "event-id": fixes.index + 1000 * place,
            "visible": np.where(wrong, "false", "true"),
            "timestamp": fixes.time,
            "location-long": 6.5 + 0.1 * place + fixes.x / 500 + wrong,
            "location-lat": 53 + fixes.y / 800,
            "individual-taxon-canonical-name": "Haematopus ostralegus",
            "tag-local-identifier": 50 + place,
            "individual-local-identifier": name,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
