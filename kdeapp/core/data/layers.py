"""A user's map file as a setting holds it: its shapes alone, packed into one short text."""

import base64
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.reading import read_layer
from kdeapp.core.data.reading.geography import MapLayer
from kdeapp.core.data.reading.guarded import guarded
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.setting_types import KeptLayer

MOST_POINTS = 100_000
"""Outlines with more are simplified, so that a map stays quick and a project small."""
_MOST_BYTES = 100 * MOST_POINTS
_KINDS = ("Point", "LineString", "Polygon")


@dataclass(frozen=True, eq=False)
class LayerPart:
    kind: str
    """One of `_KINDS`."""
    paths: tuple[Floats, ...]
    """Each (k, 2). A polygon's outer ring comes first."""


def kept_layer(source: Source, progress: Progress = SILENT) -> dict[str, str]:
    """Read a GeoJSON file or a shapefile, and return it as the JSON value of a setting."""
    layer = read_layer(source, progress)

    def load() -> list[LayerPart]:
        return [_part(*each) for feature in layer.features for each in feature.parts()]

    parts, name = guarded(source.name, "a map", load, progress), source.name
    if not parts:
        raise InputError(f"{name} holds no shapes.")
    if _count(parts) > MOST_POINTS:
        parts, name = _simplified(name, parts, progress), f"{name} (simplified)"
    listed = [[part.kind, [path.tolist() for path in part.paths]] for part in parts]
    packed = zlib.compress(json.dumps(listed, separators=(",", ":")).encode())
    return {"name": name, "system": layer.system, "shapes": base64.b64encode(packed).decode()}


def _part(kind: str, coordinates: Any) -> LayerPart:
    nested = {"Point": [[coordinates]], "LineString": [coordinates], "Polygon": coordinates}[kind]
    return _checked(kind, [[position[:2] for position in path] for path in nested])


def _checked(kind: str, listed: Any) -> LayerPart:
    paths = tuple(np.array(path, float) for path in listed)
    sound = all(p.shape[1:] == (2,) and np.all(np.abs(p) < 1e15) for p in paths)
    if kind not in _KINDS or not paths or not sound:
        raise ValueError("a position is not two numbers")
    return LayerPart(kind, paths)


def _count(parts: list[LayerPart]) -> int:
    return sum(len(path) for part in parts for path in part.paths)


def _simplified(name: str, parts: list[LayerPart], progress: Progress) -> list[LayerPart]:
    """Apply the least tolerance that leaves few enough points. Rings keep at least four."""
    import shapely

    def thinned(path: Floats, tolerance: float) -> Floats:
        progress.check()
        if len(path) < 5:
            return path
        return shapely.get_coordinates(shapely.LineString(path).simplify(tolerance))

    span = np.ptp(np.concatenate([path for part in parts for path in part.paths]), axis=0).max()
    for tolerance in span * np.geomspace(1e-6, 1e-3, 7):
        fewer = [replace(p, paths=tuple(thinned(k, tolerance) for k in p.paths)) for p in parts]
        if _count(fewer) <= MOST_POINTS:
            return fewer
    raise InputError(
        f"{name} has {len(parts):,} shapes, which even simplified pass the limit of "
        f"{MOST_POINTS:,} points. In a GIS, export only the shapes that you need."
    )


@lru_cache(maxsize=8)
def parts_of(layer: KeptLayer, *, degrees: bool) -> tuple[LayerPart, ...]:
    """Return the shapes in the file's own coordinates, or as longitudes and latitudes."""
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(layer.shapes), _MOST_BYTES)
        parts = [_checked(kind, paths) for kind, paths in json.loads(text)]
        points = np.concatenate([path for part in parts for path in part.paths])
    except (ValueError, TypeError, OverflowError, RecursionError, zlib.error):
        raise InputError(f"The copy of {layer.name} is damaged. Choose the file again.") from None
    if not degrees:
        return tuple(parts)
    converted = MapLayer(layer.name, (), layer.system).in_degrees(points)
    if converted is None or not np.all(np.abs(converted) <= (540, 90.001)):
        raise InputError(
            f"The positions in {layer.name} are not degrees, and it doesn't say how to convert "
            "them. Keep a shapefile's .prj file beside it, or export the layer in WGS 84."
        )
    paths = _unbroken(converted, [len(path) for part in parts for path in part.paths])
    return tuple(replace(p, paths=tuple(next(paths) for _ in p.paths)) for p in parts)


def _unbroken(points: Floats, lengths: list[int]) -> Iterator[Floats]:
    """Yield the paths, with a jump of most of the way round the globe taken as a step over 180°."""
    for path in np.split(points, np.cumsum(lengths)[:-1]):
        steps = np.diff(path[:, 0], prepend=path[0, 0])
        turns = np.cumsum(np.sign(steps) * ((np.abs(steps) > 270) & (np.abs(steps) < 360)))
        yield path - np.outer(turns, (360, 0))


def near_longitude(path: Floats, longitude: float) -> Floats:
    """Return a path moved by whole turns, so that its middle is within 180° of a longitude."""
    middle = (path[:, 0].min() + path[:, 0].max()) / 2
    return path - np.array([360 * round((middle - longitude) / 360), 0])
