"""The immutable project. An edit makes a new one, which shares the rows with the old."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from kdeapp.core.analyses import catalogue
from kdeapp.core.data.source import Source
from kdeapp.core.data.steps.pipeline import added_files
from kdeapp.core.data.steps.step import StepJson
from kdeapp.core.data.table import Table
from kdeapp.core.project.shown import Shown
from kdeapp.core.request import Request
from kdeapp.core.settings.clauses import rule_clauses
from kdeapp.core.settings.setting_types import alternatives, as_text


@dataclass(frozen=True)
class Item:
    """One analysis in a project."""

    id: int
    request: Request
    name: str = ""
    """The user's name for it; empty for an automatic one."""
    view: str = ""
    """The name of the view on show; empty for the first."""
    looks: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """JSON values of the Look settings that were set, by the name of the view."""

    @property
    def title(self) -> str:
        if self.name:
            return self.name
        request = self.request
        entry = catalogue.find(request.analysis)
        title = entry.title
        if request.columns and entry.roles:
            title += f": {', '.join(request.columns[:6])}{'…' if len(request.columns) > 6 else ''}"
        title = f"{title} by {request.group}" if request.group else title
        if request.group and isinstance(panels := request.settings.get("panels"), str):
            title += f" and {panels}"
        rules = request.settings.get("filter")
        if isinstance(rules, dict) and rules:
            title += f" ({'; '.join(_say_rule(*pair) for pair in rules.items())})"
        return title


def _say_rule(column: str, rule: Any) -> str:
    """Return a part of a filter, which has not been checked, in a few words."""
    if alternatives(rule) != [rule]:
        said_of = functools.partial(_say_rule, column)
        return "; ".join(" or ".join(map(said_of, own)) for own in rule_clauses(rule))
    if isinstance(rule, dict):
        ends = (("from", rule.get("min")), ("up to", rule.get("max")))
        said = " ".join(f"{word} {as_text(end)}" for word, end in ends if end is not None)
        return f"{column} {said or 'not missing'}"
    values = rule if isinstance(rule, list) else [rule]
    if len(values) > 3:
        return f"{column} is one of {len(values)} values"
    return f"{column} is {' or '.join(map(as_text, values))}"


class PanelSource(NamedTuple):
    item: int
    """The id of an analysis."""
    view: str


@dataclass(frozen=True)
class KeptFigure:
    """Views set side by side as lettered panels. They follow their analyses as those change."""

    name: str
    panels: tuple[PanelSource, ...]
    page: Mapping[str, Any] = field(default_factory=dict)
    """JSON values of the Page settings that were set."""


@dataclass(frozen=True, eq=False)
class Project:
    source: Source
    """What the table was read from, so that it can be read again with other options."""
    raw: Table
    """The table as it was read."""
    table: Table
    """`raw` with `edits` and then `steps` applied: what the analyses see."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """JSON values of the ReadOptions that were set."""
    edits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """JSON edits of columns, by their names in `raw`."""
    items: tuple[Item, ...] = ()
    layout: Mapping[str, Any] = field(default_factory=dict)
    """JSON that only the window reads: where its docks are."""
    style: Mapping[str, Any] = field(default_factory=dict)
    """JSON values of the Look settings that all figures share, and their printed `width`."""
    figures: tuple[KeptFigure, ...] = ()
    steps: tuple[StepJson, ...] = ()
    added: Mapping[str, Table] = field(default_factory=dict)
    """The tables of the files that steps append or join, by `AddedFile.key`."""
    shown: Mapping[int, Shown] = field(default_factory=dict)
    """What the analyses showed when the project was saved, by their ids."""
    from_format: int | None = None
    """The format version of the file that it was opened from."""

    @property
    def data_files(self) -> list[Path]:
        """The user's files that it was read from, which nothing may write over."""
        added = [Path(file.path) for file in added_files(self.steps)]
        return [self.source.path, *added] if self.source.path else added

    def shown_for(self, item: Item) -> Shown | None:
        """Return the record of an analysis, unless it or the table has changed since."""
        shown = self.shown.get(item.id)
        return shown if shown and shown.applies_to(self.table, item.request) else None

    def look_of(self, item: Item, view: str) -> dict[str, Any]:
        """Return the JSON values in force for a view: its own, and otherwise the style's."""
        return {**self.style, **item.looks.get(view, {})}

    def item(self, item_id: int) -> Item:
        return next(item for item in self.items if item.id == item_id)

    @property
    def next_id(self) -> int:
        return max((item.id for item in self.items), default=0) + 1

    def with_item(self, item: Item) -> "Project":
        """Return a copy in which `item` replaces the one with its id, or else comes last."""
        items = {other.id: other for other in self.items}
        if item.id in items:
            item = _without_stale_axes(item, items[item.id].request)
        return replace(self, items=tuple((items | {item.id: item}).values()))

    def without_item(self, item_id: int) -> "Project":
        """Return a copy without an analysis, nor its panels in any figure."""
        figures = (
            replace(figure, panels=tuple(p for p in figure.panels if p.item != item_id))
            for figure in self.figures
        )
        return replace(
            self,
            items=tuple(item for item in self.items if item.id != item_id),
            figures=tuple(figure for figure in figures if figure.panels),
        )


def _without_stale_axes(item: Item, before: Request) -> Item:
    """Forget what was typed for an axis whose column has gone, lest it mislabel the new one."""
    after, stale = item.request, list[str]()
    if after.columns != before.columns:
        stale = ["x", "y"]
        joint = all(request.settings.get("layout") != "separate" for request in (before, after))
        if joint and len(before.columns) == len(after.columns) == 2:
            pairs = zip(stale, before.columns, after.columns, strict=True)
            stale = [direction for direction, old, new in pairs if old != new]
    elif after.group != before.group and after.settings.get("arrangement") == "ridgelines":
        stale = ["y"]
    if not stale:
        return item
    gone = {f"{d}_{name}" for d in stale for name in ("title", "range", "ticks", "reversed")}
    gone.add("zoom")
    looks = {
        view: {name: value for name, value in look.items() if name not in gone}
        for view, look in item.looks.items()
    }
    return replace(item, looks={view: look for view, look in looks.items() if look})
