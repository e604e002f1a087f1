"""What the user's edits make of requests and projects. Nothing here touches a widget or a row."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from kdeapp.core import engine
from kdeapp.core.analyses import catalogue
from kdeapp.core.data.roles import ColumnValues
from kdeapp.core.data.table import Table
from kdeapp.core.data.transforms import IDENTITY, MAP, Transform, transforms_of
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.project.model import Item, Project
from kdeapp.core.request import Request
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Setting
from kdeapp.gui.runtime import libraries
from kdeapp.gui.state.availability import hidden_settings


def declared(request: Request) -> Mapping[str, Setting]:
    """Return the analysis's settings; none until a worker has loaded it."""
    analysis = libraries.loaded(request.analysis)
    return analysis.settings if analysis else {}


def relatives(project: Project, item: Item) -> list[Item]:
    """Return the other analyses in which this one's bandwidth means the same."""

    def space(request: Request) -> tuple[Any, ...]:
        return request.columns, _transforms(request), request.settings.get("layout")

    return [
        other
        for other in project.items
        if other.id != item.id
        and space(other.request) == space(item.request)
        and "bandwidth" in declared(other.request)
    ]


def with_edit(project: Project, item: Item, edit: Edit) -> Project:
    """Apply the settings of an edit to an analysis, and perhaps to its relatives."""
    for each in [item, *relatives(project, item)] if edit.everywhere else [item]:
        request = each.request
        changes = {k: v for k, v in edit.settings.items() if each is item or k in declared(request)}
        for name, setting in declared(request).items():
            if isinstance(setting.kind, ColumnValues) and setting.kind.column in changes:
                changes.setdefault(name, None)
        if "panels" in changes:
            request = _without(request, _naming_groups(request))
        if _transforms(request.with_settings(changes)) != _transforms(request):
            # A bandwidth's units depend on the scale.
            request = _without(request, _by_hand(request))
        project = project.with_item(replace(each, request=_tidied(request.with_settings(changes))))
    return project


def with_look(item: Item, view: str, changes: Mapping[str, Any]) -> Item:
    merged = {**item.looks.get(view, {}), **setting_types.plain(changes)}
    if {"x_range", "y_range", "x_reversed", "y_reversed"} & set(changes):
        # A zoom would hide the change.
        merged["zoom"] = None
    looks = {**item.looks, view: {k: v for k, v in merged.items() if v is not None}}
    return replace(item, looks={name: look for name, look in looks.items() if look})


def with_look_edit(project: Project, item: Item, view: str, edit: Edit) -> Project:
    """Apply an edit to a view's look, or to the project's style if it is for `everywhere`."""
    if not edit.everywhere:
        return project.with_item(with_look(item, view, edit.settings))
    style = {**project.style, **setting_types.plain(edit.settings)}
    return replace(project, style={k: v for k, v in style.items() if v is not None})


def with_columns(request: Request, columns: tuple[str, ...]) -> Request:
    """Change the variables, and forget the settings that were in the old ones' units."""
    roles = catalogue.find(request.analysis).roles
    forgotten = [*_by_hand(request), *(n for n, s in declared(request).items() if _has_units(s))]
    if len(columns) != 2:
        files = setting_types.MapFile
        forgotten.extend(n for n, s in declared(request).items() if isinstance(s.kind, files))
    if len(columns) == 1:
        forgotten.append("layout")
    if request.settings.get("layout") == "separate":
        forgotten.extend(_naming_groups(request))
    scale = _scale_for(request, columns)
    for name, setting in declared(request).items():
        if type(setting.kind) is setting_types.ChoiceEach and isinstance(
            value := request.settings.get(name), list
        ):
            own = dict(zip(request.columns, value, strict=False))
            request = request.with_settings({name: [own.get(c, setting.default) for c in columns]})
    request = replace(_without(request, forgotten), columns=columns).with_settings({"scale": scale})
    if roles and roles.most == 1 and not roles.response and len(columns) > 1:
        request = request.with_settings({"layout": "separate"})
    elif roles and roles.most < len(columns) <= catalogue.MAX_COLUMNS and combines(request):
        request = request.with_settings({"projection": "pca"})
    return _tidied(request)


def combines(request: Request) -> bool:
    """Whether more columns than the analysis takes would become principal components."""
    separate = request.settings.get("layout") == "separate"
    return "projection" in declared(request) and not separate


def with_group(request: Request, group: str | None) -> Request:
    forgotten = _naming_groups(request)
    if group in (None, request.settings.get("panels")):
        forgotten.append("panels")
    return _tidied(replace(_without(request, forgotten), group=group))


def with_weights(request: Request, weights: str | None) -> Request:
    return _tidied(replace(request, weights=weights))


def _transforms(request: Request) -> tuple[Transform, ...]:
    return transforms_of(request.settings.get("scale"), len(request.columns))


def _scale_for(request: Request, columns: tuple[str, ...]) -> Any:
    """Return the scale for other columns. Only a nonlinear one may suit them, and in a list it
    stays with its column. A map stays while its two columns come first."""
    kept = [t.name if t.nonlinear else None for t in _transforms(request)]
    mapped = MAP in _transforms(request) and columns[:2] == request.columns[:2]
    kept[:2] = [MAP.name] * 2 if mapped else kept[:2]
    if not isinstance(request.settings.get("scale"), list):
        return next(iter(kept), None)
    own = dict(zip(request.columns, kept, strict=False))
    return (
        [own.get(name) or IDENTITY.name for name in columns]
        if len(columns) > 1
        else next(map(own.get, columns), None)
    )


def _without(request: Request, names: Iterable[str]) -> Request:
    return request.with_settings(dict.fromkeys(names))


def _by_hand(request: Request) -> list[str]:
    return [] if isinstance(request.settings.get("bandwidth"), str) else ["bandwidth"]


def _has_units(setting: Setting) -> bool:
    if isinstance(setting.kind, setting_types.Number | setting_types.Numbers):
        return setting.default is None and setting.name != "block"
    return isinstance(
        setting.kind, setting_types.Intervals | setting_types.Locations | setting_types.Positions
    )


def _naming_groups(request: Request) -> list[str]:
    about_groups = setting_types.GroupValue | setting_types.GroupValues
    return [name for name, s in declared(request).items() if isinstance(s.kind, about_groups)]


def _tidied(request: Request) -> Request:
    """Drop the settings that the form no longer shows and that would now be refused."""
    analysis = libraries.loaded(request.analysis)
    if analysis is None:
        return request
    try:
        refused = {name for conflict in engine.conflicts(request) for name in conflict.settings}
    except InputError:
        return request
    return _without(request, refused & hidden_settings(analysis, request)) if refused else request


def with_table(project: Project, table: Table, renamed: Mapping[str, str]) -> Project:
    """Put in another table. The analyses follow any column that has a new name in it, by an edit
    or because a step has `renamed` it."""
    now = {column.read_as: column.name for column in table.columns}
    names = {c.name: now[c.read_as] for c in project.table.columns if c.read_as in now}
    names |= renamed
    return replace(project, table=table, items=tuple(_renamed(i, names) for i in project.items))


def _renamed(item: Item, names: Mapping[str, str]) -> Item:
    def new(name: Any) -> Any:
        return names.get(name, name) if isinstance(name, str) else name

    request, changes = item.request, dict[str, Any]()
    for key, setting in declared(request).items():
        value = request.settings.get(key)
        if isinstance(setting.kind, setting_types.ColumnName):
            changes[key] = new(value)
        elif isinstance(setting.kind, setting_types.RowFilter) and isinstance(value, dict):
            changes[key] = {new(column): rule for column, rule in value.items()}
        elif isinstance(setting.kind, setting_types.GroupValues) and not request.group and value:
            changes[key] = [new(name) for name in value]
    request = replace(
        request.with_settings(changes),
        columns=tuple(map(new, request.columns)),
        group=new(request.group),
        weights=new(request.weights),
    )
    return replace(item, request=request)
