"""Write the example of simulated camera-trap records: python -m build_scripts.camera_traps

The island is Sicily, from the shipped coastlines. No record is real. Foxes are uniform over it and
out at night; hares keep to the west and to twilight; martens favour the north-east, by day.
"""

import numpy as np
import pandas as pd
import shapely

from kdeapp.core.output import world
from kdeapp.core.resources import resource

_BOX = np.array([(12.3, 15.7), (36.6, 38.4)])
_SPECIES = {
    "fox": (420, (14.0, 37.5), 0.0, ((1.0, 2.5), (21.5, 2.0), (5.0, 2.0))),
    "hare": (260, (13.0, 37.8), 3.0, ((5.5, 1.4), (19.5, 1.4), (0.5, 3.0))),
    "marten": (160, (14.9, 37.95), 5.0, ((8.5, 2.5), (16.5, 2.5))),
}
"""Records; a favoured place, and how much more common they are there; and peak hours, with SDs."""


def main() -> None:
    rings = (shapely.Polygon(ring) for ring in world.paths_in("coasts", _BOX, 0.01))
    island = next(ring for ring in rings if ring.contains(shapely.Point(14.0, 37.5)))
    island = shapely.transform(shapely.orient_polygons(island), lambda points: points.round(3))
    resource("examples", "sicily.geojson").write_text(f"{shapely.to_geojson(island)}\n")
    rng, parts = np.random.default_rng(3), []
    for name, (count, centre, excess, peaks) in _SPECIES.items():
        places = rng.uniform(_BOX[:, 0], _BOX[:, 1], (40 * count, 2)).round(4)
        liking = 1 + excess * np.exp(-np.sum(((places - centre) / (0.38, 0.3)) ** 2, axis=1) / 2)
        kept = shapely.contains_xy(island, places) & (
            rng.random(len(places)) * (1 + excess) < liking
        )
        hours = rng.normal(*np.array(peaks)[rng.integers(len(peaks), size=count)].T)
        east, north = places[kept][:count].T
        columns = {"longitude": east, "latitude": north, "simulated species": name}
        parts.append(pd.DataFrame({**columns, "hour": hours.round(2) % 24}).round(4))
    table = pd.concat(parts).sample(frac=1, random_state=0)
    table.to_csv(
        resource("examples", "camera-traps-simulated.csv"), index=False, lineterminator="\n"
    )


if __name__ == "__main__":
    main()
