"""The About box, and the viewer of the error log."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QLabel, QPlainTextEdit, QWidget

from kdeapp.core.resources import resource
from kdeapp.gui.runtime.error_log import ErrorLog
from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import Dialog, button, column, label, row
from kdeapp.version import VERSION

CITATION = (
    f"Density Studio, version {VERSION} [computer software].\n\n"
    "Chen, Y.-C. (2017). A tutorial on kernel density estimation and recent advances. "
    "Biostatistics & Epidemiology 1(1), 161–187."
)


def _page(text: str, name: str) -> QPlainTextEdit:
    page = QPlainTextEdit(text, readOnly=True, tabChangesFocus=True)
    page.setAccessibleName(name)
    return page


def _footer(dialog: QDialog, copy_label: str, text: str) -> QWidget:
    footer = QWidget()
    copy = button(copy_label, lambda: QGuiApplication.clipboard().setText(text))
    footer.setLayout(row(copy, None, button("Close", dialog.accept)))
    return footer


class AboutBox(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__("About Density Studio", parent, used_once=True)
        logo = QLabel()
        logo.setPixmap(icon("app").pixmap(QSize(64, 64), self.devicePixelRatioF()))
        terms = f"Version {VERSION}. Free software under the MIT licence. "
        name = column(
            label("Density Studio", "section"),
            label(terms + "It never uses the network: your data stay on this computer.", "muted"),
        )
        top = row(logo, name, spacing=14, grow=name)
        self.citation = label(CITATION, selectable=True)
        self.licences = _page(resource("licences.txt").read_text("utf-8"), "Licences")
        cite = column(label("HOW TO CITE", "heading"), self.citation)
        built = column(label("BUILT WITH", "heading"), self.licences)
        footer = _footer(self, "Copy the citation", CITATION)
        self.setLayout(column(top, cite, built, footer, margin=20, spacing=16))
        self.fit(580, 540)


class LogViewer(Dialog):
    def __init__(self, parent: QWidget, log: ErrorLog) -> None:
        super().__init__("Error log", parent, used_once=True)
        text = log.text()
        self.page = _page(text or "No error has been recorded.", "Error log")
        self.page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.page.moveCursor(self.page.textCursor().MoveOperation.End)
        where = label(f"Send this with a report of a fault. It is kept in {log.path}", "muted")
        self.setLayout(column(where, self.page, _footer(self, "Copy", text), margin=14, spacing=8))
        self.fit(760, 480)
