"""A figure on screen that answers the mouse and the keyboard."""

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QRubberBand, QWidget

from kdeapp.core.arrays import Ints
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.highlight import Highlight
from kdeapp.core.output.layout import picking, zooming
from kdeapp.core.output.layout.apply_look import main_panel, own_title
from kdeapp.core.output.layout.limits import DIRECTIONS
from kdeapp.core.output.layout.picking import Place
from kdeapp.core.output.look import Direction, Look, Ranges
from kdeapp.core.project.gates import can_gate
from kdeapp.gui.plots import gestures
from kdeapp.gui.plots.canvas import Canvas
from kdeapp.gui.plots.sketch import HINT, Sketch
from kdeapp.gui.plots.state import Carried, ViewState
from kdeapp.gui.plots.tools import Tools

_STEP = 1.3
"""The magnification of one key press or one notch of the wheel."""
_SLACK = 4
"""Pixels that the pointer may slip during a click."""
_AXIS_DEPTH = 50
"""Pixels beside a panel in which the wheel zooms one axis alone."""
_Key, _Cursor = Qt.Key, Qt.CursorShape
_ARROWS = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, 1),
    _Key.Key_Down: (0, -1),
}


class FigureView(Canvas):
    edited = Signal(object, bool)
    """An Edit from a click or a drag, and whether the gesture is over."""
    zoom_changed = Signal()
    """The user has moved the view."""
    rows_selected = Signal(object)
    """An array of table rows, counted from 1. An empty one clears the selection."""
    feature_selected = Signal(object)
    """A feature's id, or None to clear the selection."""
    gate_drawn = Signal(object)
    """A polygon that the user has closed."""
    readout = Signal(str)
    """What is under the cursor, as plain text."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._state = ViewState()
        self._pressed: tuple[int, Place, bool] | None = None
        self._gesture: gestures.Gesture | None = None
        self._sketch: Sketch | None = None
        self._current: int | None = None
        self._near = self._tabbed_to = False
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self)
        self.tools = Tools(self)
        self.tools.closer.clicked.connect(self.zoom_in)
        self.tools.farther.clicked.connect(self.zoom_out)
        self.tools.reset.clicked.connect(self.reset_zoom)
        self.tools.gate.toggled.connect(self._gate_toggled)
        self.setAccessibleName("Figure")

    @property
    def figure(self) -> FigureSpec | None:
        return self._state.spec

    @property
    def zoomed(self) -> bool:
        return bool(self._state.zoom)

    @property
    def dragging(self) -> bool:
        return self._gesture is not None

    def show_figure(self, spec: FigureSpec | None, look: Look | None = None) -> None:
        """Show `spec`, with the look that is in force unless another is given."""
        if spec is self.figure and look in (None, self._state.look):
            return
        if zooming.meaning_of(spec) != zooming.meaning_of(self.figure):
            self.tools.gate.setChecked(False)
        self._state.set_figure(spec)
        self._state.set_look(look or self._state.look)
        titles = [own_title(spec, direction) for direction in ("y", "x")] if spec else []
        self.setAccessibleDescription((spec and spec.caption) or " against ".join(titles))
        self._refresh()

    def look_as_shown(self) -> Look:
        """Return the look with the zoom in it, for a file that shows what the screen does."""
        return self._state.shown_look()

    def hold(self, holding: bool) -> None:
        """Keep the axes' limits while new figures arrive, as during the drag of a slider."""
        if holding != self._state.holding:
            self._state.holding = holding
            self._refresh()

    def highlight(self, rows: Ints | None = None, features: Iterable[FeatureId] = ()) -> None:
        highlight = Highlight(rows, features)
        if highlight or self._state.highlight:
            self._state.highlight = highlight
            self._refresh()

    def begin_gate(self) -> bool:
        """Let the next clicks draw a gate. Return whether any panel can take one."""
        self.tools.gate.setChecked(self._gateable)
        return self._gateable

    def zoom_by(self, factor: float, directions: tuple[Direction, ...] = ()) -> None:
        """Magnify the panel that was last pointed at, around its middle."""
        if (index := self._current_panel()) is not None:
            self._zoom(index, factor, self.drawing.frames[index].box.centre, directions)

    def zoom_in(self) -> None:
        self.zoom_by(_STEP)

    def zoom_out(self) -> None:
        self.zoom_by(1 / _STEP)

    def reset_zoom(self) -> None:
        if self.zoomed:
            self._state.zoom = {}
            self._refresh()
            self.zoom_changed.emit()

    def move_view(self, ranges: Ranges) -> None:
        self._state.zoom = {**self._state.zoom, **ranges}
        self._refresh()
        self.zoom_changed.emit()

    def pan_directions(self, index: int) -> tuple[Direction, ...]:
        lifted = (index, "y") in self._state.zoom
        return DIRECTIONS if lifted else zooming.free_directions(self.drawing.frames[index])

    def carry(self, carried: Carried | None) -> None:
        """Draw a handle under the pointer, without waiting for the figure that its edit brings."""
        self._state.carried = carried
        self._refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = _place(event)
        if (
            event.button() == Qt.MouseButton.LeftButton
            and (index := self._panel_at(place)) is not None
        ):
            shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._pressed = (index, place, shifted or self.tools.select.isChecked())
            self._current = index
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = _place(event)
        if self._pressed and not self._gesture and math.dist(place, self._pressed[1]) > _SLACK:
            self._gesture = self._begin(*self._pressed)
        if self._sketch:
            self._sketch.pointer = place
            self.viewport().update()
        if self._gesture:
            self._gesture(place, False)
        else:
            self._hover(place)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        pressed, gesture, self._pressed, self._gesture = self._pressed, self._gesture, None, None
        if gesture:
            gesture(_place(event), True)
        elif pressed:
            self._click(pressed[1])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self.tools.gate.isChecked():
            self._add_corner(_place(event))
            self._close_gate()
        else:
            self.reset_zoom()

    def wheelEvent(self, event: QWheelEvent) -> None:
        x, y = place = _place(event)
        if not (notches := event.angleDelta().y() / 120):
            return
        factor = _STEP ** max(-3, min(3, notches))
        tries: tuple[tuple[Place, tuple[Direction, ...]], ...] = (
            (place, ()),
            ((x + _AXIS_DEPTH, y), ("y",)),
            ((x, y - _AXIS_DEPTH), ("x",)),
        )
        for inside, directions in tries:
            if (index := self._panel_at(inside)) is not None:
                self._zoom(index, factor, place, directions)
                break
        event.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        match key := event.key():
            case _Key.Key_Plus | _Key.Key_Equal:
                self.zoom_in()
            case _Key.Key_Minus:
                self.zoom_out()
            case _Key.Key_PageUp | _Key.Key_PageDown:
                self.zoom_by(_STEP if key == _Key.Key_PageUp else 1 / _STEP, ("y",))
            case _Key.Key_Home | _Key.Key_0:
                self.reset_zoom()
            case _Key.Key_Return | _Key.Key_Enter if self._sketch:
                self._close_gate()
            case _Key.Key_Backspace if self._sketch:
                del self._sketch.corners[-1:]
                self.viewport().update()
            case _Key.Key_Escape if self.tools.gate.isChecked():
                self.tools.gate.setChecked(False)
            case _Key.Key_Escape if self._state.highlight:
                self.feature_selected.emit(None)
            case _ if key in _ARROWS:
                self._nudge(*_ARROWS[_Key(key)])
            case _:
                event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self._near = False
        self._offer_tools()
        self.readout.emit("")

    def focusInEvent(self, event: QFocusEvent) -> None:
        reasons = (
            Qt.FocusReason.TabFocusReason,
            Qt.FocusReason.BacktabFocusReason,
            Qt.FocusReason.ShortcutFocusReason,
        )
        self._tabbed_to = event.reason() in reasons
        if self._tabbed_to:
            self.readout.emit("+ and − zoom, the arrows move, and Home resets.")
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._tabbed_to = False
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "tools"):
            self._offer_tools()

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        super().drawForeground(painter, area)
        if self._sketch and self._sketch.index < len(self.drawing.frames):
            frame = self.drawing.frames[self._sketch.index]
            self._sketch.paint(painter, frame, self.palette().accent().color())
        if self._tabbed_to:
            painter.setPen(QPen(self.palette().accent().color(), 2))
            painter.drawRect(self.rect().adjusted(1, 1, -1, -1))

    def _refresh(self) -> None:
        spec = self._state.shown_figure()
        self.draw(spec, self.look_as_shown(), still=self._state.held)
        self._offer_tools()

    def _offer_tools(self) -> None:
        panels = self.figure.panels if self.figure else ()
        rows = any(getattr(mark, "rows", None) is not None for p in panels for mark in p.marks)
        if not rows:
            self.tools.select.setChecked(False)
        self.tools.offer(
            near=self._near and bool(panels),
            zoomed=self.zoomed,
            selectable=rows,
            gateable=self._gateable,
        )

    @property
    def _gateable(self) -> bool:
        return any(map(can_gate, self.figure.panels if self.figure else ()))

    def _gate_toggled(self, on: bool) -> None:
        self._sketch = None
        self.readout.emit(HINT if on else "")
        if on:
            self.tools.select.setChecked(False)
            self.setFocus()
        self.viewport().update()

    def _add_corner(self, place: Place) -> None:
        """The first corner chooses the panel."""
        frames, index = self.drawing.frames, self._panel_at(place)
        if not self._sketch and index is not None and can_gate(frames[index].panel):
            self._sketch = Sketch(index)
        if self._sketch:
            self._sketch.add(frames[self._sketch.index], place)
            self.viewport().update()

    def _trace(self, place: Place, finished: bool) -> None:
        self._add_corner(place)
        if finished:
            self._close_gate()

    def _close_gate(self) -> None:
        if self._sketch and len(self._sketch.corners) > 2:
            gate = self._sketch.gate(self.drawing.frames[self._sketch.index])
            self.tools.gate.setChecked(False)
            self.gate_drawn.emit(gate)

    def _panel_at(self, place: Place) -> int | None:
        frames = enumerate(self.drawing.frames)
        return next((index for index, frame in frames if frame.box.grown(3).holds(*place)), None)

    def _current_panel(self) -> int | None:
        if not (self.figure and self.figure.panels):
            return None
        known = self._current is not None and self._current < len(self.figure.panels)
        return self._current if known else main_panel(self.figure)

    def _zoom(
        self, index: int, factor: float, centre: Place, directions: tuple[Direction, ...]
    ) -> None:
        assert self.figure is not None
        frame = self.drawing.frames[index]
        directions = directions or zooming.free_directions(frame)
        self.move_view(zooming.zoomed(self.figure, index, frame, factor, centre, directions))

    def _nudge(self, right: int, up: int) -> None:
        if (index := self._current_panel()) is None:
            return
        frame = self.drawing.frames[index]
        if frame.panel.dragged:
            self.edited.emit(frame.panel.dragged(0.05 * right, 0.05 * up), True)
        else:
            shift = (-0.1 * right * frame.box.width, 0.1 * up * frame.box.height)
            gestures.pan(self, index, frame, (0, 0))(shift, True)

    def _begin(self, index: int, start: Place, selecting: bool) -> gestures.Gesture | None:
        if index >= len(self.drawing.frames):
            return None
        frame = self.drawing.frames[index]
        if self._sketch:
            # A click that slips is still one corner.
            return lambda place, finished: self._click(place) if finished else None
        if self.tools.gate.isChecked():
            self._add_corner(start)
            return self._trace
        if selecting:
            return gestures.select_rows(self, self._band, frame, start)
        if handle := picking.handle_at(frame, start):
            return gestures.move_handle(self, index, frame, handle)
        if frame.panel.dragged:
            return gestures.turn(self, frame.panel.dragged, frame.box, start)
        return gestures.pan(self, index, frame, start)

    def _click(self, place: Place) -> None:
        if self._sketch and self._sketch.closes(self.drawing.frames[self._sketch.index], place):
            self._close_gate()
            return
        if self.tools.gate.isChecked():
            self._add_corner(place)
            return
        if (index := self._panel_at(place)) is None:
            return
        frame = self.drawing.frames[index]
        if frame.panel.clicked and (edit := frame.panel.clicked(*frame.locate(*place))):
            self.edited.emit(edit, True)
            return
        feature = picking.feature_at(frame, place)
        if feature is None and (row := picking.row_at(frame, place)) is not None:
            self.rows_selected.emit(np.array([row]))
        else:
            self.feature_selected.emit(feature)

    def _hover(self, place: Place) -> None:
        if not self._near:
            self._near = True
            if not self.zoomed:
                self.tools.avoid(self.text_boxes())
            self._offer_tools()
        index, cursor, words = self._panel_at(place), _Cursor.ArrowCursor, ""
        if index is not None:
            frame = self.drawing.frames[index]
            words, cursor = picking.readout(frame, place), _Cursor.CrossCursor
            if self.tools.gate.isChecked():
                words = HINT
            elif handle := picking.handle_at(frame, place):
                upright = _Cursor.SizeHorCursor if handle.y is None else _Cursor.SizeAllCursor
                cursor = _Cursor.SizeVerCursor if handle.x is None else upright
            elif frame.panel.dragged:
                cursor = _Cursor.OpenHandCursor
            elif frame.panel.clicked:
                cursor = _Cursor.PointingHandCursor
        self.viewport().setCursor(cursor)
        self.readout.emit(words)


def _place(event: QMouseEvent | QWheelEvent) -> Place:
    return event.position().x(), event.position().y()
