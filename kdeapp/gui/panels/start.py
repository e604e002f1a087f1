"""The start page: Open, Paste, recent files and the gallery of examples."""

import functools
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QImageReader, QPainter, QPainterPath, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QWidget

from kdeapp.gui.examples import EXAMPLES, Example
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets import Elided, boxed, button, clear, column, label, row, scrolling, tip

_CARD_WIDTH = 210
_SIDE_WIDTH = 300
_GAP = 14


class _Thumbnail(QWidget):
    """Reads its picture when it is first seen, so those out of sight don't delay the page."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path

    @functools.cached_property
    def _picture(self) -> QPixmap:
        reader = QImageReader(str(self._path))
        if not reader.canRead():
            return icon("app").pixmap(56, 56)
        room = QSize(300, 190) * self.devicePixelRatioF()
        reader.setScaledSize(reader.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio))
        return QPixmap.fromImage(reader.read())

    def paintEvent(self, event: QPaintEvent) -> None:
        size = self._picture.deviceIndependentSize()
        room = QRectF(self.rect()).adjusted(4, 4, -4, -4).size()
        box = QRectF()
        box.setSize(size.scaled(room.boundedTo(size), Qt.AspectRatioMode.KeepAspectRatio))
        box.moveCenter(QRectF(self.rect()).center())
        outline = QPainterPath()
        outline.addRoundedRect(QRectF(self.rect()), 5, 5)
        with QPainter(self) as painter:
            hint = QPainter.RenderHint
            painter.setRenderHints(hint.Antialiasing | hint.SmoothPixmapTransform)
            painter.fillPath(outline, Qt.GlobalColor.white)
            painter.drawPixmap(box, self._picture, QRectF(self._picture.rect()))


class _Card(QPushButton):
    def __init__(self, example: Example) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(example.title)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAutoDefault(True)
        title, about = Elided("strong"), Elided("muted")
        title.show_text(example.title)
        about.show_text(example.about)
        words = column(title, about, spacing=1)
        words.setContentsMargins(6, 0, 4, 4)
        layout = column(_Thumbnail(example.thumbnail), words, margin=4)
        layout.setStretch(0, 1)
        self.setLayout(layout)


class _Gallery(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cards = {example.name: _Card(example) for example in EXAMPLES}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(_GAP)
        self._columns = 0
        self.setMinimumWidth(_CARD_WIDTH)
        self._arrange(900)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange(event.size().width())

    def _arrange(self, width: int) -> None:
        columns = min(5, max(1, (width + _GAP) // (_CARD_WIDTH + _GAP)))
        height = int(0.6 * width / columns) + 2 * self.fontMetrics().height() + 12
        for index, card in enumerate(self.cards.values()):
            card.setFixedHeight(height)
            if columns != self._columns:
                self._grid.addWidget(card, *divmod(index, columns))
        for index in range(5):
            self._grid.setColumnStretch(index, int(index < columns))
        self._columns = columns


class StartPage(QWidget):
    open_asked = Signal()
    paste_asked = Signal()
    recent_chosen = Signal(object)
    example_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.open = button("Open a file…", self.open_asked.emit, "main")
        self.paste = button("Paste from a spreadsheet", self.paste_asked.emit, "big")
        self._recent = column(spacing=2)
        self._recent_heading = label("RECENT", "heading")
        self.recent: list[QPushButton] = []
        side = self._side()
        self.gallery = _Gallery()
        for example in EXAMPLES:
            card = self.gallery.cards[example.name]
            card.clicked.connect(lambda _=False, example=example: self.example_chosen.emit(example))
        heading = label("Or start from an example", "section")
        page = boxed(column(heading, self.gallery, None, margin=28, spacing=14), "page")
        self.setLayout(row(side, scrolling(page), spacing=0))
        self.setFocusProxy(self.open)

    def _side(self) -> QFrame:
        logo = QLabel()
        logo.setPixmap(icon("app").pixmap(QSize(64, 64), self.devicePixelRatioF()))
        lead = label("See what shape your data have, and how sure you can be of it.", "lead")
        name = column(logo, label("Density Studio", "title", wrap=False), lead, spacing=4)
        formats = "Or drop a file on this window: CSV, Excel, SPSS, Stata, SAS or a project."
        ways = column(self.open, self.paste, label(formats, "muted"), spacing=8)
        recent = column(self._recent_heading, self._recent, spacing=4)
        side = boxed(column(name, ways, recent, None, margin=28, spacing=24))
        side.setFixedWidth(max(_SIDE_WIDTH, side.minimumSizeHint().width()))
        for each in (self.open, self.paste):
            each.setAutoDefault(True)
        self.paste.setDefault(False)
        return side

    def show_recent(self, paths: list[Path]) -> None:
        clear(self._recent)
        self._recent_heading.setVisible(bool(paths))
        self.recent = []
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 230)
            link = button(name, functools.partial(self.recent_chosen.emit, path), "link")
            link.setToolTip(tip(str(path)))
            self._recent.addWidget(link)
            self.recent.append(link)
