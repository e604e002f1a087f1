"""What a drag does. Each gesture is told where the pointer is, and whether it has let go."""

import dataclasses
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

from PySide6.QtCore import QRect
from PySide6.QtWidgets import QRubberBand

from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import FigureSpec, Handle
from kdeapp.core.output.layout import picking, zooming
from kdeapp.core.output.layout.frame import PanelFrame
from kdeapp.core.output.layout.picking import Place
from kdeapp.core.output.layout.shapes import Box
from kdeapp.core.output.look import Direction, Ranges
from kdeapp.gui.plots.state import Carried

Gesture: TypeAlias = Callable[[Place, bool], None]


class DraggedView(Protocol):
    """What a gesture needs of the figure on screen."""

    @property
    def edited(self) -> Any: ...
    @property
    def rows_selected(self) -> Any: ...
    @property
    def figure(self) -> FigureSpec | None: ...
    def pan_directions(self, index: int) -> tuple[Direction, ...]: ...
    def move_view(self, ranges: Ranges) -> None: ...
    def carry(self, carried: Carried | None) -> None: ...


def pan(view: DraggedView, index: int, frame: PanelFrame, start: Place) -> Gesture:
    directions = view.pan_directions(index)

    def follow(place: Place, finished: bool) -> None:
        if view.figure is not None:
            shift = (place[0] - start[0], place[1] - start[1])
            view.move_view(zooming.panned(view.figure, index, frame, shift, directions))

    return follow


def move_handle(view: DraggedView, index: int, frame: PanelFrame, handle: Handle) -> Gesture:
    box = frame.box

    def follow(place: Place, finished: bool) -> None:
        x, y = frame.locate(
            min(max(place[0], box.left), box.right), min(max(place[1], box.top), box.bottom)
        )
        moved = dataclasses.replace(
            handle, x=None if handle.x is None else x, y=None if handle.y is None else y
        )
        order = [
            mark
            for mark in frame.panel.marks
            if isinstance(mark, Handle) and mark.layer == handle.layer
        ].index(handle)
        view.carry(None if finished else (index, order, moved))
        view.edited.emit(handle.moved(x, y), finished)

    return follow


def turn(
    view: DraggedView, dragged: Callable[[float, float], Edit], box: Box, start: Place
) -> Gesture:
    def follow(place: Place, finished: bool) -> None:
        edit = dragged((place[0] - start[0]) / box.width, (start[1] - place[1]) / box.height)
        view.edited.emit(edit, finished)

    return follow


def select_rows(view: DraggedView, band: QRubberBand, frame: PanelFrame, start: Place) -> Gesture:
    def follow(place: Place, finished: bool) -> None:
        (left, right), (top, bottom) = (sorted(pair) for pair in zip(start, place, strict=True))
        band.setGeometry(QRect(int(left), int(top), int(right - left), int(bottom - top)))
        band.setVisible(not finished)
        if finished:
            view.rows_selected.emit(picking.rows_in(frame, Box(left, top, right, bottom)))

    return follow
