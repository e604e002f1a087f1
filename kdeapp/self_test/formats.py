"""Reading and writing each kind of file."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from kdeapp.core.data.reading import SUFFIXES
from kdeapp.core.engine import Engine
from kdeapp.core.export import figures, tables
from kdeapp.core.export.finished import recompute
from kdeapp.core.export.report import report_docx, report_html
from kdeapp.core.output.table import TableSpec
from kdeapp.core.project import file
from kdeapp.core.project.model import Item, Project
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from kdeapp.core.resources import resource
from kdeapp.self_test.expectations import close, expect

_MASSES, _KINDS = [1.5, -2.25, 1000.0, 0.125], ["ant", "bee", "ant", "wasp"]
"""The table in each file of resources/self-test."""
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": ";", ".dat": " "}
_MARKS = {"svg": b">waiting</text>", "pdf": b"/FontFile2"}
"""What shows that the file holds real text."""


def checks(folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    for suffix in SUFFIXES:
        yield f"Reading {suffix}", partial(_read, folder / f"table{suffix}")
    yield "Reading text that is not Unicode", partial(_read_code_page, folder / "japanese.csv")
    for format in tables.FORMATS:
        yield f"Writing a table as {format}", partial(_write_table, folder / format, format)
    for format in figures.FORMATS:
        yield f"Writing a figure as {format}", partial(_write_figure, format)
    yield "Writing a map as GeoJSON and GeoTIFF", _write_map
    yield "Saving a project, opening it and writing its report", partial(_save_project, folder)


def geyser_project() -> Project:
    project = open_path(resource("examples", "geyser.csv"), {}, {})
    return replace(project, items=(Item(1, Request("band", ("waiting",))),))


def _text(separator: str) -> str:
    rows = [("MASS", "KIND"), *zip(_MASSES, _KINDS, strict=True)]
    return "".join(f"{mass}{separator}{kind}\r\n" for mass, kind in rows)


def _written(format: str) -> bytes:
    columns = {"MASS": np.array(_MASSES), "KIND": np.array(_KINDS, object)}
    stream = io.BytesIO()
    tables.write_table(TableSpec(name="table", title="Table", columns=columns), stream, format)
    return stream.getvalue()


def _sample(suffix: str) -> bytes:
    if suffix in _SEPARATORS:
        return _text(_SEPARATORS[suffix]).encode("utf-16" if suffix == ".txt" else "utf-8")
    if suffix in _PACKERS:
        return _PACKERS[suffix](_sample(".csv"))
    if suffix in (".gpx", ".geojson"):
        return _points(suffix).encode()
    if suffix == ".rdata":
        return _sample(".rda")
    if suffix in (".xlsx", ".xlsm"):
        return _written("xlsx")
    return resource("self-test", f"table{suffix}").read_bytes()


def _zipped(text: bytes) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", text)
    return stream.getvalue()


_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": gzip.compress,
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zip": _zipped,
}


def _points(suffix: str) -> str:
    rows = [{"MASS": mass, "KIND": kind} for mass, kind in zip(_MASSES, _KINDS, strict=True)]
    if suffix == ".geojson":
        point = {"type": "Point", "coordinates": [9, 45]}
        features = [{"type": "Feature", "geometry": point, "properties": row} for row in rows]
        return json.dumps({"type": "FeatureCollection", "features": features})
    fields = "<extensions><MASS>{MASS}</MASS><KIND>{KIND}</KIND></extensions>"
    fix = f'<wpt lat="45" lon="9">{fields}</wpt>'
    return f'<gpx version="1.1">{"".join(fix.format(**row) for row in rows)}</gpx>'


def _read(path: Path) -> None:
    if path.suffix == ".shp":
        _read_shapefile(path)
    elif path.suffix == ".fcs":
        _read_events(path)
    else:
        _expect_table(path, _sample(path.suffix))


def _read_shapefile(path: Path) -> None:
    import shapefile
    from pyproj import CRS

    with shapefile.Writer(path) as layer:
        layer.field("MASS", "N", 12, 3)
        layer.field("KIND", "C")
        for row in zip(_MASSES, _KINDS, strict=True):
            layer.point(500_000, 0)
            layer.record(*row)
    path.with_suffix(".prj").write_text(CRS.from_epsg(32632).to_wkt("WKT1_ESRI"), "utf-8")
    _expect_table(path, path.read_bytes())
    close(open_path(path, {}, {}).table.column("longitude").values, [9] * 4, 1e-9)


def _read_events(path: Path) -> None:
    from flowio import create_fcs

    with path.open("wb") as stream:
        create_fcs(stream, _MASSES, ["MASS"])
    close(open_path(path, {}, {}).table.column("MASS").values, _MASSES, 1e-12)


def _read_code_page(path: Path) -> None:
    path.write_bytes("地域,体重\n東京,50\n大阪,60\n".encode("cp932"))
    close(open_path(path, {}, {}).table.column("体重").values, [50, 60])


def _write_table(path: Path, format: str) -> None:
    _expect_table(path, _written(format))


def _expect_table(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    table = open_path(path, {}, {}).table
    close(table.column("MASS").values, _MASSES, 1e-12)
    kinds = [table.column("KIND").labels[code] for code in table.column("KIND").values]
    expect(kinds == _KINDS, f"Found {kinds}.")


def _write_figure(format: str) -> None:
    shown = Engine().run(geyser_project().table, Request("density", ("waiting",))).presentation
    page = figures.Page(width=127, dpi=100)
    content = figures.figure_bytes(shown.views[0].build(), format, page=page)
    if format in _MARKS:
        expect(_MARKS[format] in content, "The figure has no text.")
        return
    picture = Image.open(io.BytesIO(content))
    close(picture.width, 500, 0.003)
    expect(np.ptp(np.asarray(picture.convert("L"))) > 128, "The picture is blank.")


def _write_map() -> None:
    table = open_path(resource("examples", "quakes.csv"), {}, {}).table
    request = Request("level-sets", ("long", "lat"), settings={"scale": "lonlat", "resamples": 0})
    attachments = Engine().run(table, request).presentation.attachments
    builders = {Path(one.filename).suffix: one.build for one in attachments}
    expect(json.loads(builders[".geojson"]())["features"], "The GeoJSON file has no regions.")
    grid = Image.open(io.BytesIO(builders[".tif"]()))
    cell_km = grid.getexif()[33550][0] / 1000
    close(np.asarray(grid).sum() * cell_km**2, 1, 0.01)


def _save_project(folder: Path) -> None:
    project, path = geyser_project(), folder / f"saved{file.SUFFIX}"
    file.save(project, path)
    opened = file.load(path)
    close(opened.table.column("waiting").values, project.table.column("waiting").values)
    results = recompute(opened)
    expect(b"word/media/" in report_docx(opened, results), "The Word report has no figure.")
    report = report_html(opened, results)
    expect("data:image/png;base64," in report, "The report has no figure.")
