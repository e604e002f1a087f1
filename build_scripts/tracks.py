"""Make resources/examples/deer-simulated.csv: three simulated tracks, as a collar would give them.

python -m build_scripts.tracks
"""

import numpy as np
import pandas as pd

from kdeapp.core.data.transforms import Projection
from kdeapp.core.resources import resource
from kdeapp.core.stats.movement.process import Process, Steps

ANIMALS = {
    "Hind A": ((30.0, 2.0), [[700, 0], [250, 450]], [0, 0]),
    "Hind B": ((20.0, 1.5), [[450, 0], [-200, 550]], [1500, 600]),
    "Stag C": ((70.0, 3.0), [[1100, 0], [100, 700]], [900, -2300]),
}
"""The OUF time scales in hours, the covariance's Cholesky factor, and the centre, in metres."""
_HOURS = np.arange(0, 100 * 24, 4.0)
_PLACE = Projection((-4.6, 57.2))


def main() -> None:
    rng, frames = np.random.default_rng(0), []
    for name, (timescales, root, centre) in ANIMALS.items():
        hours = _HOURS[rng.random(len(_HOURS)) > 0.08]
        metres = (
            Process(timescales).simulate(Steps.of(hours), 2, rng).T @ np.transpose(root) + centre
        )
        east, north = _PLACE.inverse(metres).round(5).T
        times = pd.Timestamp("2024-05-01") + pd.to_timedelta(hours, "h")
        columns = {"simulated animal": name, "time": times, "longitude": east, "latitude": north}
        frames.append(pd.DataFrame(columns))
    path = resource("examples", "deer-simulated.csv")
    pd.concat(frames).to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
