"""The gallery of analyses: a card for each question, in families, under a search."""

import functools
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QPoint, QSize, Qt, Signal
from PySide6.QtGui import QImage, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QPushButton, QWidget

from kdeapp.core.analyses import starting
from kdeapp.core.analyses.catalogue import CATALOGUE, FAMILIES, Entry
from kdeapp.core.data.table import Table
from kdeapp.core.resources import resource
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state.examples import EXAMPLES
from kdeapp.gui.widgets.basic import Elided, boxed, column, label, move_focus, row, scrolling, tip
from kdeapp.gui.widgets.thumbnail import Thumbnail

_PICTURE = QSize(92, 58)
_COLUMNS = 4
_WIDTH = 1180


def thumbnail_of(entry: Entry) -> Path:
    """Return the picture of the first example that opens on the analysis, or else its help's."""
    own = (each.thumbnail for each in EXAMPLES if each.requests[0].analysis == entry.name)
    return next(own, resource("help", "images", f"{entry.name}.png"))


def _pictures() -> Iterator[tuple[str, QImage]]:
    smoothly = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    for entry in CATALOGUE:
        if not (picture := QImage(str(thumbnail_of(entry)))).isNull():
            yield entry.name, picture.scaled(_PICTURE * 3, *smoothly)


class _QuestionCard(QPushButton):
    def __init__(self, entry: Entry) -> None:
        super().__init__()
        self.entry = entry
        self.setProperty("role", "card")
        self.setAccessibleName(f"{entry.question} {entry.title}")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAutoDefault(True)
        self.thumbnail, self.subtitle = Thumbnail(), Elided("muted")
        self.thumbnail.setFixedSize(_PICTURE)
        words = column(None, label(entry.question, "strong"), self.subtitle, None, spacing=0)
        self.setLayout(row(self.thumbnail, words, margin=3, spacing=8, grow=words))
        self.setFixedHeight(max(_PICTURE.height(), 3 * self.fontMetrics().height()) + 6)

    def show_lack(self, lack: str) -> None:
        self.setEnabled(not lack)
        self.subtitle.show_text(lack.capitalize() or self.entry.title)
        self.setToolTip(tip(f"{self.entry.title}: {lack or self.entry.keywords}"))


class AnalysisGallery(QFrame):
    chosen = Signal(object)
    """The catalogue's Entry."""

    def __init__(self, parent: QWidget, jobs: Jobs) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setProperty("role", "popup")
        self.search = QLineEdit()
        self.search.setAccessibleName("Search the analyses")
        self.search.setPlaceholderText("Search by question or by name: violin, AUC, percentile…")
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._choose_first)
        self.cards = {entry.name: _QuestionCard(entry) for entry in CATALOGUE}
        for card in self.cards.values():
            card.clicked.connect(functools.partial(self._choose, card))
        self._families: dict[str, QFrame] = {}
        self._nothing = label("No analysis matches. Try another word, or fewer.", "muted")
        self._page = self._lay_out()
        self._area = scrolling(self._page)
        self.setLayout(column(self.search, self._nothing, self._area, margin=10))
        jobs.stream(
            "gallery",
            lambda _: _pictures(),
            lambda found: self.cards[found[0]].thumbnail.show_picture(found[1]),
        )

    def offer(self, table: Table, top: int) -> None:
        """Open across the parent window, from the height `top` on the screen."""
        for card in self.cards.values():
            card.show_lack(starting.lack(card.entry, table))
        self.search.clear()
        self._filter()
        window = self.parentWidget()
        assert window is not None
        self.ensurePolished()
        whole = self._page.sizeHint().height() + self.search.sizeHint().height() + 32
        corner = window.mapToGlobal(QPoint(0, 0))
        room = QSize(window.width() - 24, corner.y() + window.height() - top - 8)
        self.resize(QSize(_WIDTH, whole).boundedTo(room))
        self.move(corner.x() + (window.width() - self.width()) // 2, top)
        self.show()
        self.search.setFocus()

    def focusNextPrevChild(self, forwards: bool) -> bool:
        moved = move_focus(self, forwards, self)
        if isinstance(card := self.focusWidget(), _QuestionCard):
            self._area.ensureWidgetVisible(card)
        return moved

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Down, Qt.Key.Key_Up):
            self.focusNextPrevChild(event.key() == Qt.Key.Key_Down)
        else:
            super().keyPressEvent(event)

    def _lay_out(self) -> QFrame:
        """Put each family in the column that is shortest so far."""
        columns, heights = [column(spacing=10) for _ in range(_COLUMNS)], [0] * _COLUMNS
        for family, title in FAMILIES.items():
            cards = [card for card in self.cards.values() if card.entry.family == family]
            self._families[family] = boxed(
                column(label(title.upper(), "heading"), *cards, spacing=4)
            )
            shortest = heights.index(min(heights))
            columns[shortest].addWidget(self._families[family])
            heights[shortest] += len(cards)
        across = row(spacing=10)
        for each in columns:
            each.addStretch(1)
            across.addWidget(boxed(each), 1)
        return boxed(across, "page")

    def _found(self) -> list[_QuestionCard]:
        return [card for card in self.cards.values() if card.entry.matches(self.search.text())]

    def _filter(self) -> None:
        found = self._found()
        for card in self.cards.values():
            card.setVisible(card in found)
        for family, box in self._families.items():
            box.setVisible(any(card.entry.family == family for card in found))
        self._nothing.setVisible(not found)

    def _choose_first(self) -> None:
        usable = [card for card in self._found() if card.isEnabled()]
        asked = self.search.text().strip().casefold()
        if usable and asked:
            self._choose(min(usable, key=lambda card: asked not in card.entry.title.casefold()))

    def _choose(self, card: _QuestionCard) -> None:
        self.hide()
        self.chosen.emit(card.entry)
