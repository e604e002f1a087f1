"""A project to and from JSON and arrays. What is read is checked: anyone may have made it."""

from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kdeapp.core.analyses import catalogue
from kdeapp.core.analyses.shared.settings import ALL
from kdeapp.core.arrays import Ints
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps.pipeline import added_files
from kdeapp.core.data.table import Column, Strays, Table
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, Severity
from kdeapp.core.output.table import PrintTable
from kdeapp.core.project.archive import Archive
from kdeapp.core.project.model import Item, KeptFigure, PanelSource, Project
from kdeapp.core.project.shown import Shown
from kdeapp.core.request import Request
from kdeapp.core.settings.setting_types import plain

T = TypeVar("T")

_NUMBERS, _CODES = "<f8", "<i4"
_SEED = ALL["seed"].default


def described(project: Project) -> dict[str, Any]:
    source = project.source
    return plain(
        {
            "source": {
                "name": source.name,
                "path": source.path and str(source.path),
                "stamp": source.stamp,
            },
            "reading": project.reading,
            "table": _described_table(project.raw),
            "edits": project.edits,
            "steps": project.steps,
            "added": [_described_table(table) for table in _added_tables(project)],
            "analyses": [_described_item(item, project.shown_for(item)) for item in project.items],
            "layout": project.layout,
            "style": project.style,
            "figures": [_described_figure(figure) for figure in project.figures],
        }
    )


def _added_tables(project: Project) -> list[Table]:
    return [project.added[file.key] for file in added_files(project.steps)]


def _described_table(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "rows": table.n_rows,
        "notices": [_described_notice(notice) for notice in table.notices],
        "columns": [_described_column(column) for column in table.columns],
    }


def _described_column(column: Column) -> dict[str, Any]:
    return {
        "name": column.name,
        "type": column.kind,
        "unit": column.unit,
        "description": column.description,
        "value_labels": list(column.value_labels.items()),
        "strays": column.strays and {"decimal": column.strays.decimal},
        "notices": [_described_notice(notice) for notice in column.notices],
    }


def _described_notice(notice: Notice) -> dict[str, Any]:
    fixes = [
        {"label": f.label, "settings": f.settings, "reading": f.reading, "columns": f.columns}
        for f in notice.fixes
    ]
    return {"code": notice.code, "text": notice.text, "fixes": fixes, "severity": notice.severity}


def _described_item(item: Item, shown: Shown | None) -> dict[str, Any]:
    request = item.request
    return {
        "id": item.id,
        "name": item.name,
        "analysis": request.analysis,
        "columns": request.columns,
        "group": request.group,
        "weights": request.weights,
        "settings": request.settings,
        "default_seed": _SEED,
        "view": item.view,
        "looks": item.looks,
        "shown": shown and _described_shown(shown),
    }


def _described_shown(shown: Shown) -> dict[str, Any]:
    tables = [{"title": t.title, "headings": t.headings, "rows": t.rows} for t in shown.key_numbers]
    return {
        "version": shown.version,
        "headline": shown.headline,
        "key_numbers": tables,
        "numbers": shown.numbers,
        "bandwidth": shown.bandwidth,
    }


def _described_figure(figure: KeptFigure) -> dict[str, Any]:
    panels = [{"analysis": panel.item, "view": panel.view} for panel in figure.panels]
    return {"name": figure.name, "panels": panels, "page": figure.page}


def write_tables(project: Project, archive: Archive) -> None:
    _write_columns(project.raw, "", archive)
    for number, table in enumerate(_added_tables(project)):
        _write_columns(table, f"added/{number}/", archive)


def _write_columns(table: Table, folder: str, archive: Archive) -> None:
    for number, column in enumerate(table.columns):
        stem, text = f"{folder}columns/{number}", column.kind == "text"
        archive.write_array(f"{stem}/values", column.values, _CODES if text else _NUMBERS)
        if text:
            archive.write_texts(f"{stem}/labels.jsonl", column.labels)
        if strays := column.strays:
            archive.write_array(f"{stem}/stray-rows", strays.rows, _CODES)
            archive.write_array(f"{stem}/stray-values", strays.codes, _CODES)
            archive.write_texts(f"{stem}/labels.jsonl", strays.labels)


def typed(value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"A {kind.__name__} was expected.")
    return value


def _optional_text(value: Any) -> str | None:
    return None if value is None else typed(value, str)


def _nested(value: Any) -> dict[str, dict[str, Any]]:
    return {key: typed(inner, dict) for key, inner in value.items()}


def project_from(contents: dict[str, Any], archive: Archive) -> Project:
    """Return the project, before its edits and steps, and without its source's bytes."""
    table, path = _table(contents["table"], "", archive), _optional_text(contents["source"]["path"])
    steps = tuple(typed(contents["steps"], list))
    stored = enumerate(zip(added_files(steps), contents["added"], strict=True))
    added = {file.key: _table(about, f"added/{k}/", archive) for k, (file, about) in stored}
    items = tuple(map(_item, contents["analyses"]))
    if len({item.id for item in items}) < len(items):
        raise ValueError("Two analyses share an id.")
    stamp = contents["source"]["stamp"]
    stamp = None if stamp is None else (typed(stamp[0], int), typed(stamp[1], int))
    return Project(
        Source(typed(contents["source"]["name"], str), Path(path) if path else None, None, stamp),
        table,
        table,
        typed(contents["reading"], dict),
        _nested(contents["edits"]),
        items,
        typed(contents["layout"], dict),
        style=typed(contents["style"], dict),
        figures=tuple(_figure(entry, items) for entry in contents["figures"]),
        steps=steps,
        added=added,
    )


def shown_from(contents: dict[str, Any], project: Project) -> dict[int, Shown]:
    """Return what each analysis showed. The project has had its edits and steps."""

    def texts(cells: Any) -> tuple[str, ...]:
        return tuple(typed(cell, str) for cell in cells)

    records = {}
    for item, entry in zip(project.items, contents["analyses"], strict=True):
        if about := entry["shown"]:
            tables = tuple(
                PrintTable(
                    typed(t["title"], str), texts(t["headings"]), tuple(map(texts, t["rows"]))
                )
                for t in about["key_numbers"]
            )
            records[item.id] = Shown(
                project.table,
                item.request,
                typed(about["version"], str)[:20],
                typed(about["headline"], str),
                tables,
                {path: float(number) for path, number in about["numbers"].items()},
                about["bandwidth"],
            )
    return records


def _table(about: dict[str, Any], folder: str, archive: Archive) -> Table:
    columns = tuple(
        _column(entry, f"{folder}columns/{number}", about["rows"], archive)
        for number, entry in enumerate(about["columns"])
    )
    if not columns:
        raise ValueError("There are no columns.")
    return Table(typed(about["name"], str), columns, tuple(map(_notice, about["notices"])))


def _column(entry: dict[str, Any], stem: str, rows: int, archive: Archive) -> Column:
    kind, strays = entry["type"], None
    labels: tuple[str, ...] = ()
    values = archive.read_array(f"{stem}/values", _CODES if kind == "text" else _NUMBERS)
    if kind not in ("number", "date", "text") or len(values) != rows:
        raise ValueError("A column has an unknown type or the wrong length.")
    if kind == "text":
        labels = archive.read_texts(f"{stem}/labels.jsonl")
        _check_between(values, -1, len(labels))
    elif entry["strays"]:
        strays = Strays(
            archive.read_array(f"{stem}/stray-rows", _CODES).astype(np.intp),
            archive.read_array(f"{stem}/stray-values", _CODES),
            archive.read_texts(f"{stem}/labels.jsonl"),
            typed(entry["strays"]["decimal"], str),
        )
        _check_between(strays.rows, 0, rows)
        _check_between(strays.codes.reshape(strays.rows.shape), 0, len(strays.labels))
    return Column(
        typed(entry["name"], str),
        kind,
        values,
        labels,
        unit=typed(entry["unit"], str),
        value_labels={float(code): typed(label, str) for code, label in entry["value_labels"]},
        notices=tuple(map(_notice, entry["notices"])),
        strays=strays,
        description=typed(entry["description"], str),
    )


def _check_between(places: Ints, first: int, stop: int) -> None:
    if len(places) and (places.min() < first or places.max() >= stop):
        raise ValueError("A position points outside its list.")


def _notice(entry: dict[str, Any]) -> Notice:
    fixes = tuple(
        Edit(
            typed(fix["label"], str),
            typed(fix["settings"], dict),
            reading=typed(fix["reading"], dict),
            columns=_nested(fix["columns"]),
        )
        for fix in entry["fixes"]
    )
    severity: Severity = "warning" if entry["severity"] == "warning" else "note"
    return Notice(typed(entry["code"], str), typed(entry["text"], str), fixes, severity)


def _figure(entry: dict[str, Any], items: tuple[Item, ...]) -> KeptFigure:
    panels = tuple(
        PanelSource(typed(panel["analysis"], int), typed(panel["view"], str))
        for panel in entry["panels"]
    )
    if not panels or {panel.item for panel in panels} - {item.id for item in items}:
        raise ValueError("A figure has no panels, or one of no analysis.")
    return KeptFigure(typed(entry["name"], str), panels, typed(entry["page"], dict))


def _item(entry: dict[str, Any]) -> Item:
    name, settings = typed(entry["analysis"], str), typed(entry["settings"], dict)
    if name not in (known.name for known in catalogue.CATALOGUE):
        raise InputError(
            f"The project has an analysis, “{name[:40]}”, that this version of Density Studio "
            "lacks. Install the latest version to open it."
        )
    if entry["default_seed"] != _SEED and "seed" in catalogue.find(name).load().settings:
        settings = {"seed": entry["default_seed"], **settings}
    request = Request(
        name,
        tuple(typed(column, str) for column in typed(entry["columns"], list)),
        _optional_text(entry["group"]),
        _optional_text(entry["weights"]),
        settings,
    )
    texts = typed(entry["name"], str), typed(entry["view"], str)
    return Item(typed(entry["id"], int), request, *texts, _nested(entry["looks"]))
