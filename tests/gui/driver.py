"""A user of the real window, who has only the mouse and the keyboard."""

import time

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

from kdeapp.core.analyses.catalogue import find
from kdeapp.gui.state import editing
from kdeapp.gui.widgets.basic import lay_out_now

LEFT = Qt.MouseButton.LeftButton


def quick(request):
    """Return the request with little resampling."""
    few, taken = {"resamples": 40, "trials": 10}, find(request.analysis).load().settings
    return request.with_settings({name: value for name, value in few.items() if name in taken})


class User:
    def __init__(self, window, monkeypatch):
        self.window, self._monkeypatch = window, monkeypatch
        self.session, self.document = window.session, window.session.document
        self.clicks = 0

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def pickers(self):
        return self.workspace.settings.pickers

    @property
    def dock(self):
        return self.workspace.plots.current

    @property
    def request(self):
        return self.document.current.request

    @property
    def shown(self):
        """The current analysis's complete result."""
        return self.session.results.current.complete.outcome.presentation

    def wait_for(self, condition, seconds=120):
        end = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < end, "The window never got there."
            # QTest's own wait keeps the interpreter lock from the workers.
            time.sleep(0.002)
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait(self):
        for _ in range(3):
            QApplication.processEvents()
            self.wait_for(lambda: self.window.settled)

    def click(self, widget, at=None):
        lay_out_now()
        assert widget.isVisible()
        assert widget.isEnabled()
        self.clicks += 1
        QTest.mouseClick(widget, LEFT, pos=at or widget.rect().center())

    def pick(self, combo, text):
        """Open a drop-down list, and click one of its lines."""
        self.click(combo)
        view, index = combo.view(), combo.model().index(combo.findText(text), 0)
        assert index.isValid(), f"The list has no “{text}”."
        view.scrollTo(index)
        # For a moment after it opens, a list ignores the mouse, so Return stands for the click.
        view.setCurrentIndex(index)
        self.clicks += 1
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.wait()

    def type(self, line, text):
        line.setFocus()
        line.selectAll()
        QTest.keyClick(line, Qt.Key.Key_Delete)
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)
        self.wait()

    def press(self, keys):
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow)
        QTest.keySequence(QApplication.focusWidget() or self.window, keys)

    def editor(self, name):
        form = self.workspace.settings.form
        if editing.declared(self.request)[name].advanced and not form.advanced.isChecked():
            self.click(form.advanced)
        return form.editor(name)

    def fix(self, text):
        """Click the remedy of a warning or a note."""
        result = self.workspace.result
        button = next(fix for fix in result.fixes if text in fix.text())
        if not button.isVisible():
            self.click(result.notes)
        self.click(button)
        self.wait()

    def open_menu(self, name):
        menu = self.window.commands.menus[name]
        self.clicks += 1
        menu.popup(self.window.mapToGlobal(QPoint(0, 0)))
        return menu

    def choose(self, menu_name, *names):
        """Click through a menu and its submenus, by the commands' names."""
        if menu_name == "new":
            self.click(self.window.commands.buttons["new"])
            self.click(self.window.gallery.cards[names[0]])
            self.wait()
            return
        menu = self.open_menu(menu_name)
        for name in names:
            action = next(action for action in menu.actions() if action.objectName() == name)
            assert action.isEnabled(), f"“{name}” is disabled."
            self.click(menu, menu.actionGeometry(action).center())
            if name != names[-1]:
                menu = action.menu()
                self.wait_for(menu.isVisible)
        self.wait()

    def will_name(self, path, kind=""):
        """Answer the system's next file dialogs with this path, at the cost of a click."""

        def answer(parent=None, caption="", folder="", filters="", *_, **__):
            self.clicks += 1
            return str(path), next(text for text in filters.split(";;") if kind in text)

        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, answer)
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(path))

    def open(self, path):
        self.will_name(path)
        self.click(self.window.commands.buttons["open"])
        self.wait()

    def dialog(self, kind):
        return next((d for d in self.window.findChildren(kind) if d.isVisible()), None)

    def answer(self, text):
        box = self.dialog(QMessageBox)
        self.click(next(b for b in box.buttons() if b.text().replace("&", "") == text))
        self.wait()
