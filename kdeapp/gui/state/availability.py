"""Which of an analysis's settings the form hides, and which it disables and why."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from kdeapp.core import engine
from kdeapp.core.analyses import catalogue
from kdeapp.core.analyses.analysis import Analysis, Conflict
from kdeapp.core.data.transforms import MAP, transforms_of
from kdeapp.core.errors import InputError
from kdeapp.core.request import Request
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import build


def _readable(analysis: Analysis[Any, Any, Any], request: Request) -> Request:
    """Return the request without its bad values, which the result reports."""
    good = {}
    for name, setting in analysis.settings.items():
        if name in request.settings:
            with contextlib.suppress(InputError):
                setting.parse(request.settings[name])
                good[name] = request.settings[name]
    return replace(request, settings=good)


def hidden_settings(
    analysis: Analysis[Any, Any, Any], request: Request, components: int = 2
) -> frozenset[str]:
    """`components` is the automatic number of them, once a result has shown it."""
    request = _readable(analysis, request)
    params, shape = build(analysis.params, request.settings), engine.shape_of(request, components)
    hidden = {n for n, s in analysis.settings.items() if s.when and not s.when(params, shape)}
    roles = catalogue.find(request.analysis).roles
    if (
        len(request.columns) < 2
        or (roles and roles.response)
        or (MAP in transforms_of(request.settings.get("scale")) and shape.dimension > 1)
    ):
        hidden.add("layout")
    return frozenset(hidden)


def refused_options(
    analysis: Analysis[Any, Any, Any], request: Request
) -> dict[str, dict[Any, str]]:
    """Try each option of each setting, and return the reasons as `Context.refused` holds them."""
    request = _readable(analysis, request)
    standing = engine.conflicts(request)

    def objection(name: str, value: Any) -> Conflict | None:
        try:
            found = engine.conflicts(request.with_settings({name: value}))
        except InputError:
            return None
        return next((c for c in found if name in c.settings and c not in standing), None)

    refused: dict[str, dict[Any, str]] = {}
    for name, setting in analysis.settings.items():
        reasons = refused[name] = {}
        for option in _options(setting.kind):
            if option != setting.default and (conflict := objection(name, option)):
                reasons[option] = conflict.reason
        if name not in request.settings and not setting.default:
            found = [objection(name, value) for value in _trials(setting.kind)]
            # Only another setting can rule out every value of this one.
            if found and all(c and set(c.settings) & set(request.settings) for c in found):
                reasons[None] = found[0].reason if found[0] else ""
    for layout in ("joint", "separate") if "layout" in refused else ():
        shape = engine.shape_of(request.with_settings({"layout": layout}))
        if need := engine.unmet_need(catalogue.find(request.analysis), shape):
            refused["layout"][layout] = need
    return refused


def _options(kind: setting_types.Kind) -> Iterable[str]:
    if isinstance(kind, setting_types.Choice | setting_types.Choices):
        return kind.options
    return kind.rules if isinstance(kind, setting_types.Bandwidth) else ()


def _trials(kind: setting_types.Kind) -> list[Any]:
    """Return values that stand for all those of a setting that is not picked from a list."""
    if isinstance(kind, setting_types.Flag):
        return [True]
    if isinstance(kind, setting_types.Intervals):
        return [[1, 2]]
    if isinstance(
        kind,
        setting_types.Number
        | setting_types.Numbers
        | setting_types.Locations
        | setting_types.ColumnName,
    ):
        return [1, 2]
    return []
