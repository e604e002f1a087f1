"""Reading and writing each kind of file."""

import gzip
import io
import json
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
    if suffix == ".gz":
        return gzip.compress(_sample(".csv"))
    if suffix in (".xlsx", ".xlsm"):
        return _written("xlsx")
    return resource("self-test", f"table{suffix}").read_bytes()


def _read(path: Path) -> None:
    _expect_table(path, _sample(path.suffix))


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
