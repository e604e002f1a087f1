"""The columns on which a new analysis starts, and what it needs if the table has none."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kdeapp.core.analyses.catalogue import CATALOGUE, MAX_COLUMNS, USUAL, Entry, find
from kdeapp.core.data import suggest
from kdeapp.core.data.roles import Response, Roles
from kdeapp.core.data.table import Table
from kdeapp.core.data.transforms import IDENTITY, MAP, transforms_of
from kdeapp.core.request import Request

_ABOUT_ROWS = ("filter", "copies", "weight_type", "group_order")
_MAP_FILES = ("study_area", "map_layer")
_UNITS = {"subject", "block"}


def first_request(table: Table) -> Request:
    """Return what a file shows when it opens."""
    offers = [(offer, e) for e in CATALOGUE if e.opens and (offer := e.opens(table))]
    best, entry = max(offers, key=lambda pair: pair[0].rank)
    settings = {**entry.starts_with, **best.settings}
    return Request(entry.name, best.columns, best.group, settings=settings)


def lack(entry: Entry, table: Table) -> str:
    """Say what the analysis needs that the table does not have; nothing if it fits."""
    if (roles := Roles() if entry.column_by_column else entry.roles) is None:
        return ""
    numeric = sum(column.kind != "text" for column in table.columns)
    if numeric < roles.fewest:
        return f"needs {'two columns' if roles.fewest > 1 else 'a column'} of numbers"
    if roles.response and not _responses(roles.response, table, suggest.measured(table)[:1]):
        return "needs a second column"
    if roles.needs_groups and numeric < 2 and not suggest.group_columns(table):
        return "needs a column of groups"
    return ""


def new_request(entry: Entry, table: Table, others: Sequence[Request]) -> Request:
    """Return a request that carries on from `others`, of which the first matters most."""
    if (roles := entry.roles) is None:
        return _of_same_rows(entry, others) if entry.column_by_column else Request(entry.name)
    known = {column.name for column in table.columns if column.kind != "text"}
    others = [other for other in others if other.columns and known.issuperset(other.columns)]
    if entry.spatial and others and len(others[0].columns) == 1:
        others.sort(key=lambda other: not find(other.analysis).spatial)
    model = others[0] if others else Request(USUAL.name)
    if projection := _projection_kept(entry, model):
        kept = [*_ABOUT_ROWS, "scale", "cofactor"]
        settings = {name: model.settings[name] for name in kept if name in model.settings}
        settings |= _resampling_units(entry, others, (model.group,))
        return Request(
            entry.name, model.columns, model.group, model.weights, settings
        ).with_settings(projection)
    found = entry.finds(table, model.columns) if entry.finds else None
    columns = found.columns if found else _variables(entry, roles, table, model)
    if roles.response:
        columns = columns[: roles.most]
        spare = _responses(roles.response, table, columns)
        columns = (*columns, *sorted(spare, key=lambda name: name not in model.columns)[:1])
    kept = [*_ABOUT_ROWS]
    if columns == model.columns:
        kept += ["scale"] if roles.response else ["scale", "layout"]
        kept += [n for n in _MAP_FILES if n in model.settings and n in entry.load().settings]
    if model.settings.get("panels") not in (None, *columns) and "panels" in entry.load().settings:
        kept.append("panels")
    settings = {**entry.starts_with, **{n: model.settings[n] for n in kept if n in model.settings}}
    if columns != model.columns and roles.variables(columns) == suggest.map_pair(table):
        settings["scale"] = "lonlat"
    elif columns != model.columns and (scale := _scale_kept(model, columns)):
        settings["scale"] = scale
    settings |= _resampling_units(entry, others, (*columns, model.group))
    request = Request(entry.name, columns, model.group, model.weights, settings)
    if found:
        group = None if model.group in found.settings.values() else model.group
        request = replace(request.with_settings(found.settings), group=found.group or group)
    if roles.needs_groups and not model.group and settings.get("layout") != "separate":
        return _with_groups(request, table)
    return request


def _of_same_rows(entry: Entry, others: Sequence[Request]) -> Request:
    """Return a request for every column, with the groups and rows of the nearest analysis."""
    model = others[0] if others else Request(entry.name)
    kept = ("filter", "copies", "weight_type")
    settings = {name: model.settings[name] for name in kept if name in model.settings}
    settings |= _resampling_units(entry, others, (model.group,))
    return Request(entry.name, (), model.group, model.weights, settings)


def _projection_kept(entry: Entry, model: Request) -> dict[str, Any]:
    """Return the settings by which the analysis works on the model's principal components; none
    if the model has none, or the analysis cannot."""
    way, count = model.settings.get("projection"), model.settings.get("components")
    wide = way == "pca" or (len(model.columns) > MAX_COLUMNS and way != "none")
    if not (wide and entry.roles) or model.settings.get("layout") == "separate":
        return {}
    if "projection" not in entry.load().settings:
        return {}
    fits = isinstance(count, int) and count <= entry.roles.most
    return {"projection": way, "components": count if fits else None}


def _scale_kept(model: Request, columns: tuple[str, ...]) -> str | list[str] | None:
    """Return the scale by which the columns that stay keep their own. An angle keeps its scale
    only with the same columns, and a map while it has both of its own."""
    transforms = transforms_of(model.settings.get("scale"), len(model.columns))
    own = {c: t.name for c, t in zip(model.columns, transforms, strict=False) if t.nonlinear}
    if MAP in transforms and columns[:2] == model.columns[:2]:
        own |= dict.fromkeys(columns[:2], MAP.name)
    names = [own.get(column, IDENTITY.name) for column in columns]
    if not own.keys() & set(columns):
        return None
    return names if len(names) > 1 else names[0]


def _resampling_units(
    entry: Entry, others: Sequence[Request], taken: Sequence[str | None]
) -> dict[str, Any]:
    """Return the subject or blocks of the nearest analysis that can have them. They describe
    the rows, so they also pass through an analysis that makes no confidence statement."""
    if not any(name in other.settings for other in others for name in _UNITS):
        return {}
    for other in others:
        if find(other.analysis).load().settings.keys() & _UNITS:
            wanted = _UNITS & other.settings.keys() & entry.load().settings.keys()
            return {n: other.settings[n] for n in wanted if other.settings[n] not in taken}
    return {}


def _responses(response: Response, table: Table, taken: Sequence[str]) -> list[str]:
    """Return the columns that could be the response, measurements first."""
    names = dict.fromkeys([*suggest.measured(table), *(column.name for column in table.columns)])
    return [n for n in names if n not in taken and table.column(n).kind in response.kinds]


def _variables(entry: Entry, roles: Roles, table: Table, model: Request) -> tuple[str, ...]:
    fewest, most = roles.fewest, roles.most
    separate = model.settings.get("layout") == "separate"
    if separate and fewest == 1:
        return model.columns
    # One coordinate of a map means little alone, so it is the last resort.
    transforms = transforms_of(model.settings.get("scale"))
    coordinates = model.columns if MAP in transforms and most == 1 else ()
    chosen = () if coordinates or separate else model.columns[:most]
    settled = find(model.analysis).spatial or any(t.nonlinear or t.period for t in transforms)
    wanted = max(fewest, 2 if entry.spatial and not settled else 1)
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
