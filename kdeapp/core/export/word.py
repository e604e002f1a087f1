"""Word documents, through python-docx."""

import io
import re
from typing import Any

from kdeapp.core.output.table import PrintTable
from kdeapp.core.runtime.progress import SILENT, Progress

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_A4, _MARGIN = (210, 297), 22
"""Millimetres."""
_SMALL = 9
"""Points, in tables and under them."""


def _clean(text: str) -> str:
    return _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text)


class WordDocument:
    def __init__(self, title: str) -> None:
        import docx
        from docx.shared import Mm

        self._document = docx.Document()
        properties, page = self._document.core_properties, self._document.sections[0]
        properties.title, properties.author, properties.comments = _clean(title)[:255], "", ""
        page.page_width, page.page_height = map(Mm, _A4)
        page.left_margin = page.right_margin = Mm(_MARGIN)

    def heading(self, text: str, level: int, *, new_page: bool = False) -> None:
        heading = self._document.add_heading(_clean(text), level)
        heading.paragraph_format.page_break_before = new_page

    def paragraph(self, text: str, *, lead: str = "", small: bool = False) -> Any:
        """Add text, after a `lead` in bold."""
        paragraph = self._document.add_paragraph()
        for words, bold in ((lead, True), (f" {text}" if lead and text else text, False)):
            if words:
                _write(paragraph, words, bold=bold, small=small)
        return paragraph

    def picture(self, png: bytes) -> None:
        """Add a figure at its own size, or as wide as the page allows."""
        from docx.shared import Length, Mm

        paragraph = self._document.add_paragraph()
        paragraph.paragraph_format.keep_with_next = True
        shape = paragraph.add_run().add_picture(io.BytesIO(png))
        factor = min(1, Mm(_A4[0] - 2 * _MARGIN) / shape.width, Mm(0.7 * _A4[1]) / shape.height)
        shape.width, shape.height = (Length(round(factor * v)) for v in (shape.width, shape.height))

    def table(self, table: PrintTable, progress: Progress = SILENT) -> None:
        """Add a table with its title, a journal's three rules, and its footnote."""
        from docx.enum.text import WD_ALIGN_PARAGRAPH
        from docx.oxml import OxmlElement

        self.paragraph("", lead=table.title).paragraph_format.keep_with_next = True
        made = self._document.add_table(0, len(table.headings))
        for number, line in enumerate((table.headings, *table.rows)):
            progress.check()
            row = made.add_row()
            if not number:
                row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
            for place, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
                paragraph = cell.paragraphs[0]
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place else None
                _write(paragraph, text, bold=not number, small=True)
                if not number:
                    _rule(cell, "top", "bottom")
                elif number == len(table.rows):
                    _rule(cell, "bottom")
        self.paragraph(table.footnote, small=True)

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        self._document.save(stream)
        return stream.getvalue()


def _write(paragraph: Any, text: str, *, bold: bool, small: bool) -> None:
    from docx.shared import Pt

    run = paragraph.add_run(_clean(text))
    run.bold, run.font.size = bold or None, Pt(_SMALL) if small else None


def _rule(cell: Any, *sides: str) -> None:
    from docx.oxml import parse_xml
    from docx.oxml.ns import nsdecls

    lines = "".join(f'<w:{side} w:val="single" w:sz="6"/>' for side in sides)
    borders = parse_xml(f"<w:tcBorders {nsdecls('w')}>{lines}</w:tcBorders>")
    cell._tc.get_or_add_tcPr().append(borders)
