"""A message across the top of the window, for what concerns no one analysis."""

import functools
from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QPushButton

from kdeapp.gui.widgets.basic import button, clear, label, restyle, row

Offer = tuple[str, Callable[[], object]]


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.message = label(selectable=True)
        self.buttons: dict[str, QPushButton] = {}
        self._offers, self._lasting = row(), False
        parts = self.message, self._offers, button("Dismiss", self.hide, "link")
        self.setLayout(row(*parts, margin=(14, 7, 10, 7), spacing=10, grow=self.message))
        self.hide()

    def tell(self, text: str, *offers: Offer, problem: bool = True, lasting: bool = False) -> None:
        self._lasting = lasting
        self.message.setText(text)
        clear(self._offers)
        self.buttons = {
            name: button(name, functools.partial(self._take, run), "small") for name, run in offers
        }
        for each in self.buttons.values():
            self._offers.addWidget(each)
        restyle(self, "role", "refusal" if problem else "notice")
        self.show()

    def drop_problem(self) -> None:
        """A message is over once something else opens, unless it is a lasting offer."""
        if not self._lasting:
            self.hide()

    def _take(self, run: Callable[[], object]) -> None:
        self.hide()
        run()
