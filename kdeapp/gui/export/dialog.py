"""The dialog that saves or copies figures, with a preview."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox, QWidget

from kdeapp.core.errors import Cancelled, InputError
from kdeapp.core.export.figures import FORMATS, Figures
from kdeapp.core.export.figures.page import MM_PER_INCH
from kdeapp.core.export.names import safe_name
from kdeapp.core.project.model import KeptFigure
from kdeapp.core.runtime.files import replacing
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.export.chooser import FigureChooser
from kdeapp.gui.export.clipboard import COPY_JOB, copy_figures, rendered
from kdeapp.gui.export.keeping import KeptFigures
from kdeapp.gui.export.offers import Offer
from kdeapp.gui.export.options import PageOptions
from kdeapp.gui.export.preview import Preview
from kdeapp.gui.runtime.error_log import explain
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state.document import Document
from kdeapp.gui.widgets.basic import (
    Dialog,
    boxed,
    button,
    column,
    label,
    restyle,
    row,
    scrolling,
    tip,
)

_SUFFIXES = {f".{format}": format for format in FORMATS} | {".tif": "tiff"}


class FigureExportDialog(Dialog):
    """`remembered` is filled with the user's choices; pass it again to start from them."""

    saved = Signal(object)
    """The Path of the file that was written."""

    def __init__(
        self,
        offers: Sequence[Offer],
        current: int,
        document: Document,
        jobs: Jobs,
        parent: QWidget | None = None,
        *,
        folder: Path | None = None,
        remembered: dict[str, Any] | None = None,
    ) -> None:
        super().__init__("Export figure", parent)
        self._offered, self._jobs, self._folder = list(offers), jobs, folder or Path()
        self._key = object()
        self.chooser = FigureChooser([offer.title for offer in offers], current)
        style = document.project.style if document.project else {}
        self.options = PageOptions({} if remembered is None else remembered, style)
        self.kept = KeptFigures(document)
        self.keep_button = button("Keep in project", self._keep)
        self.keep_button.setToolTip(
            tip("Save these panels and this page with the project. They follow their analyses.")
        )
        self.preview = Preview(jobs)
        self.status = label(role="muted")
        self.copy_button = button("Copy", self.copy)
        self.save_button = button("Save…", self._ask_where)
        self.cancel_button = button("Close", self.reject)
        for each in (self.keep_button, self.copy_button, self.save_button, self.cancel_button):
            each.setAutoDefault(True)
        self._lay_out()
        self.save_button.setDefault(True)
        self.chooser.changed.connect(self._refresh)
        self.kept.opened.connect(self._open)
        self.options.changed.connect(self._refresh)
        self.preview.drawn.connect(self._describe)
        self.preview.refused.connect(self._refuse)
        self._refresh()

    def save(self, path: Path) -> None:
        """Write the file in a worker, in the format that its name ends in, and then close."""
        make, page = self._figures(), self.options.page()
        format = _SUFFIXES.get(path.suffix.lower(), self.options.format)

        def work(progress: Progress) -> Path:
            content = rendered(make(), format, page)
            progress.check()
            with replacing(path) as stream:
                stream.write(content)
            return path

        self._say("Saving…", usable=False)
        self._jobs.start(self._key, work, self._finish, self._fail, label="Saving the figure")

    def copy(self) -> None:
        self._say("Copying…", usable=False)
        copy_figures(self._figures(), self.options.page(), self._jobs, self.accept, self._fail)

    def done(self, result: int) -> None:
        self.preview.stop()
        for key in (self._key, COPY_JOB):
            self._jobs.drop(key)
        super().done(result)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.save_button.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Enter in a field is to see its effect, not to save.
        enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (enter and isinstance(self.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        side = boxed(column(self.kept, self.chooser, self.options, None, margin=2, spacing=14))
        self.chooser.setVisible(len(self._offered) > 1)
        scroller = scrolling(side)
        scroller.setFixedWidth(max(290, 22 * self.fontMetrics().height()))
        buttons = self.keep_button, self.copy_button, self.save_button, self.cancel_button
        footer = row(self.status, *buttons, grow=self.status)
        self.setLayout(
            column(row(self.preview, scroller, spacing=14), footer, margin=14, spacing=12)
        )
        self.fit(980, 600)

    def _figures(self) -> Callable[[], Figures]:
        chosen = [self._offered[index] for index in self.chooser.chosen]
        return lambda: [offer.make() for offer in chosen]

    def _keep(self) -> None:
        panels = [self._offered[index].source for index in self.chooser.chosen]
        try:
            name = self.kept.keep(panels, self.options.page_values)
        except InputError as error:
            self._fail(error)
        else:
            self._say(f"Kept as “{name}”. Exporting everything now writes it too.")

    def _open(self, figure: KeptFigure) -> None:
        sources = [offer.source for offer in self._offered]
        self.options.show_page(figure.page)
        self.chooser.choose([sources.index(source) for source in figure.panels])

    def _refresh(self) -> None:
        self.options.set_several(len(self.chooser.chosen) > 1)
        try:
            if not self.chooser.chosen:
                raise InputError("Tick a figure to export.")
            page = self.options.page()
        except InputError as error:
            self.preview.stop()
            self._refuse(error.text)
        else:
            self._say("")
            self.chooser.set_case(page.letters)
            self.preview.show_figures(self._figures(), page)

    def _describe(self, width: float, height: float, zoomed: bool) -> None:
        if not self.save_button.isEnabled():
            return
        options, dots = self.options, self.options.page().dpi / MM_PER_INCH
        words = f"{options.length_text(width)} × {options.length_text(height)} {options.unit}"
        if options.format in ("png", "tiff"):
            words += f", {int(width * dots):,} × {int(height * dots):,} pixels"
        if zoomed:
            words += ", zoomed as on screen"
        self._say(words)

    def _ask_where(self) -> None:
        first, *others = self.chooser.chosen
        named = others or self.kept.list.value
        stem = safe_name(self.kept.name.text() if named else self._offered[first].title)
        format = self.options.format
        start, kind = self._folder / f"{stem}.{format}", f"{FORMATS[format]} (*.{format})"
        name, _ = QFileDialog.getSaveFileName(self, "Save the figure", str(start), kind)
        if not name:
            return
        path = Path(name)
        if path.suffix.lower() not in _SUFFIXES:
            path = path.with_name(f"{path.name}.{format}")
            if path.exists() and not self._may_replace(path):
                return
        self.save(path)

    def _may_replace(self, path: Path) -> bool:
        answers = QMessageBox.StandardButton
        question = f"{path.name} already exists. Replace it?"
        box = QMessageBox(
            QMessageBox.Icon.Question, "Save the figure", question, answers.Yes | answers.No, self
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        return box.exec() == answers.Yes

    def _finish(self, path: Path) -> None:
        self.saved.emit(path)
        self.accept()

    def _fail(self, error: Exception) -> None:
        self._say("Cancelled." if isinstance(error, Cancelled) else explain(error), "problem")

    def _refuse(self, reason: str) -> None:
        self._say(reason, "problem", usable=False)

    def _say(self, words: str, role: str = "muted", *, usable: bool = True) -> None:
        self.status.setText(words)
        restyle(self.status, "role", role)
        for each in (self.keep_button, self.copy_button, self.save_button):
            each.setEnabled(usable)
