"""The offline help: the Markdown pages in resources/help, with their pictures."""

from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextBlock, QTextBlockFormat, QTextCursor, QTextDocument
from PySide6.QtWidgets import QLineEdit, QTextBrowser, QWidget

from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.resources import resource
from kdeapp.gui.widgets.basic import Dialog, SideList, boxed, column, row

TOUR = "window"
_PICTURE_WIDTH = 560


def _pages() -> dict[str, str]:
    """Return each page's text by name: the tour, the analyses in order, then the rest."""
    found = {path.stem: path.read_text("utf-8") for path in sorted(resource("help").glob("*.md"))}
    first = [TOUR, *(entry.name for entry in CATALOGUE)]
    return {name: found[name] for name in (*first, *found) if name in found}


class HelpViewer(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__("Density Studio help", parent)
        self._pages = _pages()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.contents = SideList("Contents")
        self.contents.currentRowChanged.connect(self._turn)
        self.page = QTextBrowser(openLinks=False)
        self.page.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.page.anchorClicked.connect(lambda url: self.show_page(Path(url.path()).stem))
        side = boxed(column(self.search, self.contents, margin=8))
        side.setFixedWidth(230)
        self.setLayout(row(side, self.page, spacing=0))
        self.ensurePolished()
        self.contents.addItems([t.partition("\n")[0].lstrip("# ") for t in self._pages.values()])
        self.fit(900, 720)

    def show_page(self, name: str) -> None:
        if name in self._pages:
            self.search.clear()
            self.contents.setCurrentRow(list(self._pages).index(name))

    def _filter(self, words: str) -> None:
        for index, text in enumerate(self._pages.values()):
            self.contents.item(index).setHidden(words.casefold() not in text.casefold())

    def _turn(self, index: int) -> None:
        if index < 0:
            return
        document = QTextDocument(self.page)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.1)
        document.setDefaultFont(font)
        document.setMarkdown(list(self._pages.values())[index])
        document.setDocumentMargin(24)
        _typeset(document, self.devicePixelRatioF())
        self.page.setDocument(document)


def _typeset(document: QTextDocument, pixel_ratio: float) -> None:
    """Qt sets Markdown tight, and its pictures at their full size."""
    for frame in document.rootFrame().childFrames():
        table = frame.frameFormat().toTableFormat()
        table.setCellPadding(4)
        frame.setFrameFormat(table)
    block = document.begin()
    while block.isValid():
        spacing, cursor = QTextBlockFormat(), QTextCursor(block)
        if "\ufffc" in block.text():
            _fit_pictures(document, block, pixel_ratio)
        else:
            spacing.setLineHeight(118, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
        if cursor.currentTable() is None:
            spacing.setTopMargin(18 if block.blockFormat().headingLevel() > 1 else 4)
            spacing.setBottomMargin(6)
        cursor.mergeBlockFormat(spacing)
        block = block.next()


def _fit_pictures(document: QTextDocument, block: QTextBlock, pixel_ratio: float) -> None:
    for offset in reversed(range(block.length() - 1)):
        picked = QTextCursor(document)
        picked.setPosition(block.position() + offset)
        picked.movePosition(QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor)
        if not picked.charFormat().isImageFormat():
            continue
        shown = picked.charFormat().toImageFormat()
        picture = QImage(str(resource("help", shown.name())))
        if picture.isNull():
            picked.removeSelectedText()
            continue
        width = min(picture.width(), _PICTURE_WIDTH)
        # Qt's own scaling of a page's pictures is jagged.
        pixels = min(picture.width(), round(width * pixel_ratio))
        picture = picture.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(shown.name()), picture)
        shown.setWidth(width)
        picked.setCharFormat(shown)
