"""The shapes in a GeoJSON file or a shapefile, of any geometry, in degrees of WGS 84."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.reading import decoding, limits
from kdeapp.core.errors import InputError
from kdeapp.core.runtime.progress import Progress


@dataclass(frozen=True, eq=False)
class MapFeature:
    geometry: Mapping[str, Any] | None
    """As in GeoJSON: a `type` and its `coordinates`, in the layer's own system."""
    properties: Mapping[str, Any]

    def parts(self) -> Iterator[tuple[str, Any]]:
        """Yield each single "Point", "LineString" or "Polygon", with its coordinates."""
        pending = [self.geometry] if self.geometry else []
        while pending:
            geometry = pending.pop()
            kind = geometry["type"]
            if kind == "GeometryCollection":
                pending += reversed(geometry["geometries"])
            elif kind.startswith("Multi"):
                yield from ((kind[5:], part) for part in geometry["coordinates"])
            elif len(geometry["coordinates"]):
                yield kind, geometry["coordinates"]


@dataclass(frozen=True, eq=False)
class MapLayer:
    name: str
    features: Sequence[MapFeature]
    system: str = ""
    """The coordinate system, as WKT or a name such as EPSG:32632. Empty if none is stated."""

    def in_degrees(self, positions: Floats) -> Floats | None:
        """Return rows of (x, y) as (longitude, latitude).

        None if the layer states no system, and the positions cannot be degrees.
        """
        if not self.system:
            return None if np.any(np.abs(positions) > (360, 90)) else positions
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            system = CRS.from_user_input(self.system)
            transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        except ProjError:
            raise InputError(
                f"{self.name} has a coordinate system that cannot be turned into degrees. In QGIS, "
                "export the layer with the system WGS 84."
            ) from None
        degrees = np.column_stack(transformer.transform(positions[:, 0], positions[:, 1]))
        return np.where(np.isfinite(degrees), degrees, np.nan)


def geojson_layer(name: str, data: bytes, encoding: str | None = None) -> MapLayer:
    whole = json.loads(decoding.decoded(data, encoding))
    kind = whole.get("type")
    if kind == "Topology" or not isinstance(kind, str):
        raise InputError(f"{name} holds JSON, but not GeoJSON. In QGIS, export it as GeoJSON.")
    if kind == "FeatureCollection":
        entries = whole["features"]
    else:
        entries = [whole if kind == "Feature" else {"geometry": whole}]
    features = [MapFeature(one.get("geometry"), _properties(one)) for one in entries]
    # The format of 2008 could name a system, and GIS programs still write one.
    named = ((whole.get("crs") or {}).get("properties") or {}).get("name", "")
    return MapLayer(name, features, str(named))


def _properties(feature: Mapping[str, Any]) -> Mapping[str, Any]:
    own = feature.get("properties") or {}
    return {**own, "id": feature["id"]} if "id" in feature and "id" not in own else own


def shapefile_layer(
    name: str, parts: Mapping[str, bytes], progress: Progress, encoding: str | None = None
) -> MapLayer:
    """`parts` holds the shapefile's files by suffix: ".shp", and any of ".dbf", ".prj", ".cpg"."""
    import shapefile

    shapes, features = parts[".shp"], list[MapFeature]()
    if 2 * int.from_bytes(shapes[24:28], "big") > len(shapes):
        raise EOFError
    streams: Any = {key[1:]: io.BytesIO(parts[key]) for key in (".shp", ".dbf") if key in parts}
    encoding = encoding or _dbf_encoding(parts)
    with shapefile.Reader(**streams, encoding=encoding, encodingErrors="replace") as reader:
        # A deleted record keeps its shape, so the two are paired by position.
        for place, shape in enumerate(reader.iterShapes()):
            progress.check()
            record = reader.record(place) if ".dbf" in parts else None
            if shape is None or (".dbf" in parts and record is None):
                continue
            geometry: Any = shape.__geo_interface__ if len(shape.points) else None
            if shape.shapeType == shapefile.POINTZ:
                geometry = {"type": "Point", "coordinates": (*shape.points[0][:2], shape.z[0])}
            features.append(MapFeature(geometry, record.as_dict() if record else {}))
            limits.check_shape(name, len(features), len(record or ()), limits.MAX_SHEET_CELLS)
    return MapLayer(name, features, parts.get(".prj", b"").decode("latin-1").strip())


def _dbf_encoding(parts: Mapping[str, bytes]) -> str:
    if stated := parts.get(".cpg", b"").decode("latin-1").split():
        page = stated[-1]
        if page.startswith("8859"):
            return f"iso8859-{page[4:].lstrip('-_')}"
        return f"cp{page}" if page.isdigit() else page
    table = parts.get(".dbf", b"")
    records = table[int.from_bytes(table[8:10], "little") :][: 1 << 20]
    return decoding.encoding_of(records.replace(b"\0", b" "))
