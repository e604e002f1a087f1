"""The report as PDF. Qt lays out the HTML report's text, with the system's fonts."""

from collections.abc import Sequence

from PySide6.QtCore import QBuffer, QEventLoop, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from kdeapp.core.export.finished import Finished
from kdeapp.core.export.report import report_html
from kdeapp.core.project.model import Project
from kdeapp.core.runtime.progress import SILENT, Progress

_FOOTER = 28
_ROOM_BELOW_HEADING = 90
_CSS_PIXELS_AN_INCH = 96


def report_pdf(project: Project, results: Sequence[Finished], progress: Progress = SILENT) -> bytes:
    """Return the report on A4 pages. A worker thread may call this."""
    html = report_html(project, results, progress, paged=True)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(project.table.name)
    writer.setCreator("Density Studio")
    writer.setResolution(_CSS_PIXELS_AN_INCH)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(20, 18, 20, 12), QPageLayout.Unit.Millimeter)
    width, height = writer.width(), writer.height() - _FOOTER

    QEventLoop()  # Gives a worker thread the dispatcher without which Qt's text layout complains.
    document = QTextDocument()
    document.documentLayout().setPaintDevice(writer)
    document.setPageSize(QSizeF(width, height))
    document.setHtml(html.replace(" %", "\N{NO-BREAK SPACE}%"))
    _keep_together(document, height)
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for page in range(document.pageCount()):
            progress.report("Writing the PDF", page, document.pageCount())
            if page:
                writer.newPage()
            painter.save()
            painter.translate(0, -page * height)
            document.drawContents(painter, QRectF(0, page * height, width, height))
            painter.restore()
            footer = QRectF(0, height, width, _FOOTER)
            painter.drawText(footer, Qt.AlignmentFlag.AlignCenter, str(page + 1))
    return bytes(buffer.data().data())


def _keep_together(document: QTextDocument, height: int) -> None:
    """Start a page where a figure would lose its caption, or a heading what follows it."""
    block = document.begin()
    while block.isValid():
        style = block.blockFormat()
        if style.headingLevel() or "\N{OBJECT REPLACEMENT CHARACTER}" in block.text():
            document.pageCount()  # Finishes the layout, which Qt otherwise does lazily.
            box = document.documentLayout().blockBoundingRect(block)
            bottom = box.bottom() + (_ROOM_BELOW_HEADING if style.headingLevel() else 0)
            if box.top() // height != bottom // height:
                style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
                QTextCursor(block).setBlockFormat(style)
        block = block.next()
