"""The figures that a project keeps: choosing one to work on, naming it, and removing it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from kdeapp.core.errors import InputError
from kdeapp.core.project.model import KeptFigure, PanelSource, Project
from kdeapp.gui.forms.form import SPACING, captioned
from kdeapp.gui.state.document import Document
from kdeapp.gui.widgets.basic import Combo, button, column, row


class KeptFigures(QWidget):
    opened = Signal(object)
    """The KeptFigure that the user picked."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._current: str | None = None
        self.list, self.name = Combo(), QLineEdit()
        self.remove_button = button("Remove from the project", self._remove, "link")
        self._picker = captioned("Figure", self.list)
        self.list.activated.connect(self._picked)
        parts = self._picker, captioned("Name", self.name), row(self.remove_button, None)
        self.setLayout(column(*parts, spacing=SPACING))
        self._show(None)

    @property
    def _project(self) -> Project:
        assert self._document.project is not None
        return self._document.project

    def keep(self, panels: Sequence[PanelSource], page: Mapping[str, Any]) -> str:
        """Put the figure in the project, in place of the one being worked on. Return its name."""
        name, figures = (
            " ".join(self.name.text().split()) or self._free_name(),
            self._project.figures,
        )
        if name != self._current and any(other.name == name for other in figures):
            raise InputError(f"The project already has a figure called “{name}”. Change the name.")
        by_name = {other.name: other for other in figures}
        by_name[self._current or name] = KeptFigure(name, tuple(panels), dict(page))
        self._commit(tuple(by_name.values()), "Keep a figure")
        self._show(name)
        return name

    def _remove(self) -> None:
        others = tuple(other for other in self._project.figures if other.name != self._current)
        self._commit(others, "Remove a figure")
        self._show(None)

    def _commit(self, figures: tuple[KeptFigure, ...], step: str) -> None:
        self._document.commit(replace(self._project, figures=figures), step)

    def _free_name(self) -> str:
        taken = {figure.name for figure in self._project.figures}
        return next(name for n in count(1) if (name := f"Figure {n}") not in taken)

    def _picked(self) -> None:
        self._show(self.list.value)
        for figure in self._project.figures:
            if figure.name == self._current:
                self.opened.emit(figure)

    def _show(self, name: str | None) -> None:
        self._current, figures = name, self._project.figures
        self.list.offer([("A new one", None), *((f.name, f.name) for f in figures)], name)
        self._picker.setVisible(bool(figures))
        self.name.setText(name or self._free_name())
        self.remove_button.setVisible(name is not None)
