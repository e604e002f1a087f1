"""Small widgets that keep the user's text as text, and fit narrow panels."""

import html
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)
from shiboken6 import Shiboken

from kdeapp.gui.widgets.flow import FlowLayout

Part: TypeAlias = QWidget | QLayout | None
"""In a layout, None stands for empty space that stretches."""
Margin: TypeAlias = int | tuple[int, int, int, int]
"""On every side; or on the left, top, right and bottom."""

_DEEPEST_NESTING = 8
_FRAME = QSize(40, 60)


def tip(text: str) -> str:
    """Return a tooltip that shows `text` literally, and wraps."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def literal(text: str) -> str:
    """Return `text` for a button, tab or menu, where a single & marks a shortcut.

    A menu takes what follows a tab for the item's keys, and a Mac's leaves it out.
    """
    return text.replace("&", "&&").replace("\t", " ")


def label(text: str = "", role: str = "", *, wrap: bool = True, selectable: bool = False) -> QLabel:
    """Return a plain-text label. The theme styles it by its `role`."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    if selectable:
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if wrap:
        # One long word, such as a column's name, must not widen its panel.
        widget.setMinimumWidth(1)
    return widget


def button(text: str, pressed: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(literal(text))
    widget.setProperty("role", role)
    widget.setAutoDefault(False)
    widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.clicked.connect(lambda: pressed())
    return widget


def column(*parts: Part, margin: Margin = 0, spacing: int = 6, grow: Part = None) -> QVBoxLayout:
    """Stack the parts. The one to `grow` takes the spare room."""
    layout = QVBoxLayout()
    _fill(layout, parts, margin, spacing, grow)
    return layout


def row(*parts: Part, margin: Margin = 0, spacing: int = 6, grow: Part = None) -> QHBoxLayout:
    layout = QHBoxLayout()
    _fill(layout, parts, margin, spacing, grow)
    return layout


def _fill(box: QBoxLayout, parts: Sequence[Part], margin: Margin, spacing: int, grow: Part) -> None:
    box.setContentsMargins(*(margin if isinstance(margin, tuple) else [margin] * 4))
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, int(part is grow))
        else:
            box.addWidget(part, int(part is grow))


def boxed(layout: QLayout, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def clear(layout: QLayout) -> None:
    """Delete the layout's widgets."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def lay_out_now() -> None:
    """A change of size climbs one widget at each turn of the event loop, which would flicker."""
    for _ in range(_DEEPEST_NESTING):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the theme looks at."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Combo(QComboBox):
    """A drop-down list that shrinks to its panel, and that scrolling past does not change."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(3)
        self.setMaxVisibleItems(16)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._options: list[tuple[str, Any]] = []

    def offer(self, options: Sequence[tuple[str, Any]], chosen: Any) -> None:
        """Show (label, value) pairs. A chosen value that is not among them is added."""
        options = list(options)
        if all(value != chosen for _, value in options):
            options.append(("" if chosen is None else str(chosen), chosen))
        if options != self._options:
            self._options = options
            self.clear()
            self.addItems([text for text, _ in options])
        self.setCurrentIndex([value for _, value in options].index(chosen))

    @property
    def values(self) -> list[Any]:
        return [value for _, value in self._options]

    @property
    def value(self) -> Any:
        return self._options[self.currentIndex()][1]

    def showPopup(self) -> None:
        view = self.view()
        view.setMinimumWidth(min(view.sizeHintForColumn(0) + 32, 480))
        super().showPopup()

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.fontMetrics().elidedText(
            option.currentText, Qt.TextElideMode.ElideRight, self.width() - 28
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Elided(QLabel):
    """One line of plain text that ends in … where it has no room."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def show_text(self, text: str) -> None:
        self.setText(" ".join(text.split()))
        self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        box = self.contentsRect()
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, box.width())
        with QPainter(self) as painter:
            painter.drawText(box, int(self.alignment()), text)


class SideList(QListWidget):
    """A list from which to choose what is shown beside it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setProperty("role", "side")
        self.setAccessibleName(name)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)


class Dialog(QDialog):
    """A dialog that stays within a small screen, and in which Tab follows the layout."""

    def __init__(self, title: str, parent: QWidget | None, *, used_once: bool = False) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, used_once)

    def button_box(self, *, ok: bool = True) -> QDialogButtonBox:
        """Return Cancel, and perhaps OK, connected to the dialog."""
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel if ok else standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        return buttons

    def fit(self, width: int, height: int) -> None:
        self.resize(QSize(width, height).boundedTo(self.screen().availableSize() - _FRAME))

    def focusNextPrevChild(self, forwards: bool) -> bool:
        return move_focus(self, forwards, self)


def move_focus(window: QWidget, forwards: bool, *parts: QWidget | None) -> bool:
    """Do what Tab does, in the order of the parts' layouts; return whether there was a stop.

    Qt's own order is that in which widgets were made, and `setTabOrder` leaves the owners of focus
    proxies behind, where they send Tab round in a loop.
    """
    widgets = [w for part in parts for w in _in_layout_order(part) if w.window() is window]
    if not forwards:
        widgets.reverse()
    current = window.focusWidget()
    start = widgets.index(current) + 1 if current in widgets else 0
    for widget in widgets[start:] + widgets[:start]:
        takes_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus
        if takes_tab and widget.isVisible() and widget.isEnabled():
            reasons = Qt.FocusReason
            window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
            widget.setFocus(reasons.TabFocusReason if forwards else reasons.BacktabFocusReason)
            return True
    return False


def _in_layout_order(part: Part) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for index in range(part.count()):
            item = part.itemAt(index)
            assert item is not None
            inner = item.widget() or item.layout()
            if not isinstance(item, QLayout) and not isinstance(part, FlowLayout):
                # Qt deletes its own items without telling PySide, which would then take
                # whatever is next made at that address for the item.
                Shiboken.invalidate(item)
            yield from _in_layout_order(inner)
    elif isinstance(part, QScrollArea):
        yield from _in_layout_order(part.widget())
    elif isinstance(part, QTabWidget | QSplitter | QStackedWidget):
        if isinstance(part, QTabWidget):
            yield part.tabBar()
        for index in range(part.count()):
            yield from _in_layout_order(part.widget(index))
    elif part is not None:
        if part.focusProxy() is None:
            yield part
        if not isinstance(part, QComboBox):
            yield from _in_layout_order(part.layout())
