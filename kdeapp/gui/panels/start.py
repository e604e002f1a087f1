"""The start page: Open, Paste, recent files and the gallery of examples."""

import functools
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QImage, QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton, QWidget

from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state.examples import EXAMPLES, Example
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import (
    Elided,
    boxed,
    button,
    clear,
    column,
    label,
    row,
    scrolling,
    tip,
)
from kdeapp.gui.widgets.thumbnail import Thumbnail

_CARD_WIDTH = 210
_SIDE_WIDTH = 300
_GAP = 14


def _thumbnails(pixel_ratio: float) -> Iterator[tuple[str, QImage]]:
    """Yield the pictures that exist, at the largest size at which they are shown."""
    room = QSize(320, 200) * pixel_ratio
    smoothly = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    for example in EXAMPLES:
        if not (picture := QImage(str(example.thumbnail))).isNull():
            yield example.name, picture.scaled(room, *smoothly)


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
        words = column(title, about, margin=(6, 0, 4, 4), spacing=1)
        self.thumbnail = Thumbnail()
        self.setLayout(column(self.thumbnail, words, margin=4, grow=self.thumbnail))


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
        content = boxed(column(name, ways, recent, None, margin=28, spacing=24))
        side = scrolling(content)
        side.setFixedWidth(max(_SIDE_WIDTH, content.minimumSizeHint().width() + _GAP))
        for each in (self.open, self.paste):
            each.setAutoDefault(True)
        self.paste.setDefault(False)
        return side

    def load_thumbnails(self, jobs: Jobs) -> None:
        ratio, cards = self.devicePixelRatioF(), self.gallery.cards
        jobs.stream(
            "thumbnails",
            lambda _: _thumbnails(ratio),
            lambda found: cards[found[0]].thumbnail.show_picture(found[1]),
        )

    def show_recent(self, paths: list[Path]) -> None:
        clear(self._recent)
        self._recent_heading.setVisible(bool(paths))
        self.recent = []
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 230)
            link = button(name, functools.partial(self.recent_chosen.emit, path), "link")
            link.setToolTip(tip(str(path)))
            link.setAutoDefault(True)
            self._recent.addWidget(link)
            self.recent.append(link)
