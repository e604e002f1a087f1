"""What a view adds to its figure: zoom, held axes, a selection, and a handle in mid-drag."""

import dataclasses
from dataclasses import dataclass, field

from kdeapp.core.output.figure import FigureSpec, Handle
from kdeapp.core.output.highlight import Highlight
from kdeapp.core.output.layout.limits import limits_of, pinned
from kdeapp.core.output.layout.zooming import meaning_of
from kdeapp.core.output.look import Look, Ranges

Carried = tuple[int, int, Handle]
"""A panel's place, the handle's place among that panel's of the same layer, and where it is now."""


@dataclass
class ViewState:
    spec: FigureSpec | None = None
    look: Look = field(default_factory=Look)
    zoom: Ranges = field(default_factory=dict)
    highlight: Highlight = field(default_factory=Highlight)
    holding: bool = False
    carried: Carried | None = None
    _limits: Ranges | None = None

    @property
    def held(self) -> bool:
        return self._limits is not None

    def set_figure(self, spec: FigureSpec | None) -> None:
        """Keep the zoom and the held limits for as long as the axes mean the same."""
        if meaning_of(spec) != meaning_of(self.spec):
            self.zoom, self._limits = {}, None
            self.look = dataclasses.replace(self.look, zoom={})
        elif self.spec and self._limits is None and (self.holding or self.carried):
            self._limits = limits_of(self.spec)
        self.spec = spec

    def set_look(self, look: Look) -> None:
        """Take the look's zoom if that or its axes changed. Otherwise the view's may be newer."""
        names = ("zoom", "x_range", "y_range", "x_reversed", "y_reversed")
        if any(getattr(look, name) != getattr(self.look, name) for name in names):
            self.zoom = look.zoom
        self.look = look

    def shown_look(self) -> Look:
        return dataclasses.replace(self.look, zoom=self.zoom)

    def shown_figure(self) -> FigureSpec | None:
        if not (self.holding or self.carried):
            self._limits = None
        if (spec := self.spec) is None:
            return None
        if self.carried:
            self._limits = self._limits or limits_of(spec)
            spec = _with_handle(spec, *self.carried)
        return self.highlight.apply(pinned(spec, self._limits) if self._limits else spec)


def _with_handle(spec: FigureSpec, index: int, order: int, handle: Handle) -> FigureSpec:
    panels = list(spec.panels)
    marks = list(panels[index].marks) if index < len(panels) else []
    places = [i for i, m in enumerate(marks) if isinstance(m, Handle) and m.layer == handle.layer]
    if order < len(places):
        marks[places[order]] = handle
        panels[index] = dataclasses.replace(panels[index], marks=tuple(marks))
    return dataclasses.replace(spec, panels=tuple(panels))
