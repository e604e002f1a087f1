"""Commands, each declared once. The menus, the toolbar and the keys all come from these."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar, QToolBar, QToolButton, QWidget

from kdeapp.gui.theme import icon
from kdeapp.gui.widgets.basic import tip

_ROLES = {
    "quit": QAction.MenuRole.QuitRole,
    "about": QAction.MenuRole.AboutRole,
    # Qt has no names for these roles, and finds them from the text.
    **dict.fromkeys(
        ("mac cut", "mac copy", "mac paste", "mac select all"), QAction.MenuRole.TextHeuristicRole
    ),
}


def _always() -> bool:
    return True


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    """Empty for a command that only has a key."""
    run: Callable[[], object]
    keys: str | QKeySequence.StandardKey = ""
    enabled: Callable[[], object] = _always
    icon: str = ""
    help: str = ""
    checked: bool | None = None


@dataclass(frozen=True)
class Menu:
    name: str
    text: str
    entries: "Sequence[MenuEntry] | Callable[[], Iterable[MenuEntry]]"
    """A function makes them anew each time that the menu opens; those can have no keys."""
    enabled: Callable[[], object] = _always
    icon: str = ""


MenuEntry = Command | Menu | None
"""None is a separator."""


class Actions:
    def __init__(self, window: QWidget, bar: QMenuBar, menus: Sequence[Menu]) -> None:
        self._window = window
        self._actions: dict[str, tuple[QAction, Command | Menu]] = {}
        self.menus: dict[str, QMenu] = {}
        self.buttons: dict[str, QToolButton] = {}
        for menu in menus:
            bar.addAction(self._make(menu, window, lasting=True))

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name][0]

    def refresh(self) -> None:
        for action, declared in self._actions.values():
            action.setEnabled(bool(declared.enabled()))

    def toolbar(self, buttons: Sequence[tuple[str, str] | None]) -> QToolBar:
        """Make a toolbar from (name, text) pairs; with no text, a button is just its icon."""
        bar = QToolBar(iconSize=QSize(18, 18))
        for entry in buttons:
            if entry is None:
                bar.addSeparator()
                continue
            name, text = entry
            action, declared = self._actions[name]
            made = QToolButton()
            if name in self.menus:
                # The menu's own action can have no icon: the menu bar would show it, and no text.
                made.setMenu(self.menus[name])
                made.setIcon(icon(declared.icon))
                made.setText(text)
                made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                self.menus[name].aboutToHide.connect(functools.partial(_unhover, made))
                action.enabledChanged.connect(made.setEnabled)
            else:
                action.setIconText(text)
                made.setDefaultAction(action)
            if text:
                made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            self.buttons[name] = made
            bar.addWidget(made)
        return bar

    def _make(self, entry: Command | Menu, owner: QWidget, lasting: bool) -> QAction:
        if isinstance(entry, Menu):
            action = self._menu(entry, owner, lasting).menuAction()
        else:
            action = _action(entry, owner)
            if lasting:
                self._window.addAction(action)
        action.setObjectName(entry.name)
        if lasting:
            self._actions[entry.name] = (action, entry)
        else:
            action.setEnabled(bool(entry.enabled()))
        return action

    def _menu(self, declared: Menu, owner: QWidget, lasting: bool) -> QMenu:
        menu, entries = QMenu(declared.text, owner), declared.entries
        menu.setToolTipsVisible(True)
        if callable(entries):
            menu.aboutToShow.connect(lambda: self._fill(menu, entries(), lasting=False))
        else:
            self._fill(menu, entries, lasting)
        if lasting:
            self.menus[declared.name] = menu
        return menu

    def _fill(self, menu: QMenu, entries: Iterable[MenuEntry], lasting: bool) -> None:
        menu.clear()
        for child in menu.findChildren(QMenu):
            child.deleteLater()
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif (action := self._make(entry, menu, lasting)).text():
                menu.addAction(action)


def _unhover(button: QToolButton) -> None:
    """A button never hears that the pointer left it while its menu was open."""
    button.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
    button.update()


def _action(command: Command, owner: QWidget) -> QAction:
    action = QAction(command.text, owner)
    if isinstance(command.keys, str):
        action.setShortcut(QKeySequence(command.keys))
    else:
        action.setShortcuts(command.keys)
    if command.icon:
        action.setIcon(icon(command.icon))
        action.setIconVisibleInMenu(False)
    if command.checked is not None:
        action.setCheckable(True)
        action.setChecked(command.checked)
    # Left to itself, macOS would move anything called “settings” or “options” to its own menu.
    action.setMenuRole(_ROLES.get(command.name, QAction.MenuRole.NoRole))
    action.setToolTip(tip(command.help))
    action.triggered.connect(lambda: command.run())
    return action
