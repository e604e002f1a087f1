"""What differs between systems, imitated on whichever runs the tests."""

import os
import runpy
import shlex
import subprocess
import sys
import tomllib
from unittest import mock

import pytest
from matplotlib import font_manager
from packaging.specifiers import SpecifierSet

from build_scripts import dev
from build_scripts.package import windows
from kdeapp.core.export.figures import fonts
from kdeapp.gui.runtime import interpreter

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Other systems always have a screen.")


def without_a_screen(folder, *command, **settings):
    ways = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE")
    kept = {name: value for name, value in os.environ.items() if name not in ways}
    return subprocess.run(command, cwd=folder, env=kept | settings, capture_output=True, text=True)


@on_linux
def test_with_no_display_the_advice_is_a_command_that_works(tmp_path):
    ended = without_a_screen(tmp_path, sys.executable, dev.ROOT / "main.py")
    assert (ended.returncode, ended.stderr[:19]) == (2, "There is no display")
    assert without_a_screen(tmp_path, *shlex.split(ended.stderr.splitlines()[-1])).returncode == 0
    assert {".png", ".csv"} <= {path.suffix for path in (tmp_path / "results").iterdir()}


@on_linux
def test_a_display_that_does_not_answer_gets_the_same_advice(tmp_path):
    ended = without_a_screen(tmp_path, sys.executable, dev.ROOT / "main.py", DISPLAY="gone")
    assert (ended.returncode, ended.stderr[:19]) == (2, "There is no display")


@pytest.mark.parametrize(("minor", "taken"), [(10, False), (11, True), (14, True), (15, False)])
def test_pip_and_the_script_take_the_same_versions_of_python(minor, taken):
    project = tomllib.loads((dev.ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert SpecifierSet(project["requires-python"]).contains(f"3.{minor}.2") == taken
    with (
        mock.patch.multiple(sys, version_info=(3, minor, 2), argv=["dev.py"]),
        pytest.raises(SystemExit) as ended,
    ):
        runpy.run_path(dev.__file__, run_name="__main__")
    assert (f"needs Python 3.11 to 3.14, and this is 3.{minor}" in str(ended.value)) != taken


def test_a_mac_is_not_asked_to_profile_its_fonts():
    with (
        mock.patch.object(sys, "platform", "darwin"),
        mock.patch.object(font_manager, "_get_macos_fonts", side_effect=AssertionError),
    ):
        assert "DejaVu Sans" in fonts._installed.__wrapped__()


def test_on_windows_threads_wait_a_whole_millisecond():
    with mock.patch.multiple(
        interpreter, sys=mock.Mock(platform="win32"), gc=mock.Mock(), QTimer=mock.Mock()
    ):
        interpreter.share_interpreter(None)
        (seconds,) = interpreter.sys.setswitchinterval.call_args.args
    assert int(seconds * 1e6) // 1000 == 1  # As CPython rounds it.


def test_the_cloud_signers_token_is_not_in_the_printed_command(monkeypatch):
    monkeypatch.setattr(windows, "output", lambda *_: "a-token\r\n")
    monkeypatch.setattr(windows.shutil, "which", lambda name: f"{name}.cmd")
    with mock.patch.dict(os.environ, AZURE_SIGNING_PROFILE="us/app", AZURE_SIGNING_ENDPOINT="eus"):
        command = windows.signing_command()
        named = command[command.index("--storepass") + 1].removeprefix("env:")
        assert os.environ[named] == "a-token"
    assert {"jsign.cmd", "us/app", "eus"} <= set(command)
    assert "a-token" not in " ".join(command)
