"""The immutable project. An edit makes a new one, which shares the rows with the old."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from kdeapp.core.analyses import catalogue
from kdeapp.core.data.source import Source
from kdeapp.core.data.table import Table
from kdeapp.core.request import Request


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
        return f"{title} by {request.group}" if request.group else title


@dataclass(frozen=True, eq=False)
class Project:
    source: Source
    """What the table was read from, so that it can be read again with other options."""
    raw: Table
    """The table as it was read."""
    table: Table
    """`raw` with `edits` applied: what the analyses see."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """JSON values of the ReadOptions that were set."""
    edits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """JSON edits of columns, by their names in `raw`."""
    items: tuple[Item, ...] = ()
    layout: Mapping[str, Any] = field(default_factory=dict)
    """JSON that only the window reads: where its docks are."""

    def item(self, item_id: int) -> Item:
        return next(item for item in self.items if item.id == item_id)

    @property
    def next_id(self) -> int:
        return max((item.id for item in self.items), default=0) + 1

    def with_item(self, item: Item) -> "Project":
        """Return a copy in which `item` replaces the one with its id, or else comes last."""
        items = {other.id: other for other in self.items} | {item.id: item}
        return replace(self, items=tuple(items.values()))

    def without_item(self, item_id: int) -> "Project":
        return replace(self, items=tuple(item for item in self.items if item.id != item_id))
