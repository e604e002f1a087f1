"""Asking the user for files and folders, and before anything is overwritten or lost."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from kdeapp.core.export.names import safe_name
from kdeapp.gui.preferences import Preferences

Role = QMessageBox.ButtonRole


def ask(
    parent: QWidget,
    question: str,
    detail: str,
    answers: Mapping[str, tuple[Role, Callable[[], object]]],
) -> None:
    """Put a question whose first answer is the default, and which can also be cancelled."""
    box = QMessageBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setWindowTitle("Density Studio")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}")
    buttons = [(box.addButton(text, role), run) for text, (role, run) in answers.items()]
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(buttons[0][0])

    def answered() -> None:
        for button, run in buttons:
            if button is box.clickedButton():
                run()

    box.finished.connect(answered)
    box.open()


def save_path(
    parent: QWidget,
    preferences: Preferences,
    stem: str,
    filters: list[str],
    then: Callable[[Path, str], object],
) -> None:
    """Ask where to save, then call `then` with the path and the filter that it matches.

    A filter ends as "(*.csv)" does. A suffix that the user types decides among them.
    """
    suffixes = {text: text[text.rindex("*") + 1 : -1] for text in filters}
    start = preferences.folder / f"{safe_name(stem)}{suffixes[filters[0]]}"
    name, chosen = QFileDialog.getSaveFileName(parent, "Save as", str(start), ";;".join(filters))
    if not name:
        return
    path, chosen = Path(name), chosen or filters[0]
    preferences.folder = path.parent
    if name == str(start) and chosen != filters[0]:
        # Some systems' dialogs keep the suggested suffix when another format is picked.
        path = path.with_suffix(suffixes[chosen])
    elif path.suffix.lower() != suffixes[chosen]:
        typed = next((text for text in filters if suffixes[text] == path.suffix.lower()), None)
        path, chosen = (path, typed) if typed else (Path(name + suffixes[chosen]), chosen)
    go = functools.partial(then, path, chosen)
    if path != Path(name) and path.exists():
        detail = "A file of that name is already there."
        ask(parent, f"Replace “{path.name}”?", detail, {"&Replace": (Role.DestructiveRole, go)})
    else:
        go()
