import gc

import pytest
from PySide6.QtCore import QEvent

from kdeapp.gui.main_window import MainWindow
from tests.gui.driver import User
from tests.support import example


@pytest.fixture
def new_user(qtbot, qapp, monkeypatch, tmp_path):
    """Opens windows that share one folder of preferences, as runs of the application do."""
    users = []

    def start(size=(1280, 720)):
        window = MainWindow(tmp_path / "home")
        window.resize(*size)
        window.show()
        qtbot.waitExposed(window)
        users.append(User(window, monkeypatch))
        return users[-1]

    # As in the application, no worker may collect a Qt object.
    gc.disable()
    yield start
    for each in users:
        each.document.open(None)
        each.window.close()
        each.window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect(1)
    gc.enable()


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def geyser(user):
    """A user who is looking at the band of the geyser's waiting times."""
    user.open(example("geyser.csv"))
    return user


@pytest.fixture
def penguins(user):
    user.open(example("penguins.csv"))
    return user
