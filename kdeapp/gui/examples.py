"""The start page's gallery. Between them, the examples make each kind of figure in Chen (2017)."""

from dataclasses import dataclass
from pathlib import Path

from kdeapp.core.project.model import Item
from kdeapp.core.request import Request
from kdeapp.core.resources import resource


@dataclass(frozen=True)
class Example:
    name: str
    """The stem of its thumbnail, which shows the first analysis."""
    title: str
    about: str
    file: str
    requests: tuple[Request, ...]
    views: tuple[str, ...] = ()
    """The view that each request opens on; by default, its first."""

    @property
    def path(self) -> Path:
        return resource("examples", self.file)

    @property
    def thumbnail(self) -> Path:
        return resource("help", "images", f"{self.name}.png")

    @property
    def items(self) -> tuple[Item, ...]:
        views = dict(enumerate(self.views))
        return tuple(Item(k + 1, r, view=views.get(k, "")) for k, r in enumerate(self.requests))


_WAITING = ("waiting",)
_PAIRS = ("current", "next")
_MAP = ("long", "lat")

EXAMPLES = (
    Example(
        "example-band",
        "A shape, and how sure it is",
        "Waits between a geyser's eruptions",
        "geyser.csv",
        (Request("band", _WAITING),),
    ),
)
