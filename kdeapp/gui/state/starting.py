"""The columns on which a new analysis starts, and what it needs if the table has none."""

from collections.abc import Sequence
from dataclasses import replace

from kdeapp.core.analyses.catalogue import Entry
from kdeapp.core.analyses.shared.settings import CIRCULAR
from kdeapp.core.data import suggest
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.table import Table
from kdeapp.core.request import Request

_SPATIAL = ("modes", "level-sets", "ridges", "morse-smale", "tree", "persistence")
"""These share one estimate, and tell the most about two columns."""
_MOST_OVERLAID = 5
_ABOUT_ROWS = ("filter", "weight_type", "group_order")


def first_request(table: Table) -> Request:
    """Return what a file shows when it opens."""
    name = suggest.first_measured(table)
    if name is None:
        return Request("describe")
    if 2 <= len(samples := suggest.separate_samples(table)) <= MAX_GROUPS:
        stacked = {"arrangement": "ridgelines"} if len(samples) > _MOST_OVERLAID else {}
        return Request("density", samples, settings={"layout": "separate", **stacked})
    if (pair := suggest.map_pair(table)) and name in pair:
        return Request("level-sets", pair, settings={"scale": "lonlat"})
    skewed = suggest.needs_log_scale(table.column(name))
    return Request("band", (name,), settings={"scale": "log"} if skewed else {})


def lack(entry: Entry, table: Table) -> str:
    """Say what the analysis needs that the table does not have; nothing if it fits."""
    if entry.columns is None:
        return ""
    numeric = sum(column.kind != "text" for column in table.columns)
    if numeric < entry.columns[0]:
        return f"needs {'two columns' if entry.columns[0] > 1 else 'a column'} of numbers"
    if entry.needs_groups and numeric < 2 and not suggest.group_columns(table):
        return "needs a column of groups"
    return ""


def new_request(entry: Entry, table: Table, others: Sequence[Request]) -> Request:
    """Return a request that carries on from `others`, of which the first matters most."""
    if entry.columns is None:
        return Request(entry.name)
    known = {column.name for column in table.columns if column.kind != "text"}
    others = [other for other in others if other.columns and known.issuperset(other.columns)]
    if entry.name in _SPATIAL and others and len(others[0].columns) == 1:
        others.sort(key=lambda other: other.analysis not in _SPATIAL)
    model = others[0] if others else Request("")
    columns = _columns(entry, table, model)
    kept = [*_ABOUT_ROWS, *(("scale", "layout") if columns == model.columns else ())]
    settings = {name: model.settings[name] for name in kept if name in model.settings}
    if columns != model.columns and columns == suggest.map_pair(table):
        settings["scale"] = "lonlat"
    request = Request(entry.name, columns, model.group, model.weights, settings)
    if entry.needs_groups and not model.group and settings.get("layout") != "separate":
        return _with_groups(request, table)
    return request


def _columns(entry: Entry, table: Table, model: Request) -> tuple[str, ...]:
    assert entry.columns is not None
    fewest, most = entry.columns
    separate = model.settings.get("layout") == "separate"
    if separate and fewest == 1:
        return model.columns
    # One coordinate of a map means little alone, so it is the last resort.
    coordinates = model.columns if model.settings.get("scale") == "lonlat" and most == 1 else ()
    chosen = () if coordinates or separate else model.columns[:most]
    settled = model.analysis in _SPATIAL or model.settings.get("scale") in ("log", *CIRCULAR)
    wanted = max(fewest, 2 if entry.name in _SPATIAL and not settled else 1)
    if len(chosen) >= wanted:
        return chosen
    if wanted == 2 and (pair := suggest.map_pair(table)) and set(chosen) <= set(pair):
        return pair
    taken = (model.group, model.weights, *coordinates)
    spare = sorted((n for n in suggest.measured(table) if n not in chosen), key=taken.__contains__)
    for name in spare[: wanted - len(chosen)]:
        if len(chosen) < fewest or (
            name not in taken and suggest.is_measurement(table.column(name))
        ):
            chosen = (*chosen, name)
    return chosen


def _labels(table: Table, name: str) -> int:
    return len(table.column(name).labels)


def _with_groups(request: Request, table: Table) -> Request:
    """Take a column of groups, or else set two columns side by side."""
    groups = [name for name in suggest.group_columns(table) if name not in request.columns]
    if groups:
        return replace(request, group=min(groups, key=lambda name: _labels(table, name) != 2))
    columns = tuple(dict.fromkeys((*request.columns, *suggest.measured(table))))[:2]
    return replace(request, columns=columns).with_settings({"layout": "separate", "scale": None})
