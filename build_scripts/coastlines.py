"""Write resources/maps/world.xz from the npm package world-atlas 2.0.2:

    npm pack world-atlas@2.0.2
    python -m build_scripts.coastlines world-atlas-2.0.2.tgz

It holds Natural Earth's countries at 1:10 million as TopoJSON. Their merged outline is the coast,
and an arc that two countries share is a border. `kdeapp.core.output.world` describes the result.
"""

import json
import lzma
import sys
import tarfile
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.output.world import FILE, STEPS_A_DEGREE


def _rings(collection: Any) -> Iterator[list[int]]:
    for shape in collection["geometries"]:
        for polygon in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
            yield from polygon


def _paths(topology: Any) -> tuple[list[Floats], list[Floats]]:
    """Return the rings of the coast and the lines of the borders, in degrees."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    # In TopoJSON, ~k is arc k backwards.
    coasts = [
        np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring])
        for ring in _rings(topology["objects"]["land"])
    ]
    uses = Counter(max(k, ~k) for ring in _rings(topology["objects"]["countries"]) for k in ring)
    return coasts, [arcs[k] for k, count in sorted(uses.items()) if count > 1]


def _rounded(path: Floats) -> Any:
    path = np.column_stack([np.unwrap(path[:, 0], period=360), path[:, 1]])
    points = np.round(path * STEPS_A_DEGREE).astype(np.int32)
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))]


def main(package: str) -> None:
    with tarfile.open(package) as archive:
        member = archive.extractfile("package/countries-10m.json")
        assert member
        coasts, borders = (list(map(_rounded, paths)) for paths in _paths(json.load(member)))
    coasts = [ring for ring in coasts if len(ring) > 3]
    paths = [*coasts, *(line for line in borders if len(line) > 1)]
    steps = np.diff(np.vstack(paths), axis=0, prepend=0).T.ravel()
    numbers = np.concatenate([[len(coasts), len(paths)], list(map(len, paths)), steps])
    folded = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers).astype("<u4")
    FILE.write_bytes(lzma.compress(folded.view(np.uint8).reshape(-1, 4).T.tobytes(), preset=6))


if __name__ == "__main__":
    main(sys.argv[1])
