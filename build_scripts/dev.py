"""Run, test or package Density Studio from a clone. It needs only Python.

python3 build_scripts/dev.py run [ARGS]         the window, or kdeapp with these arguments
python3 build_scripts/dev.py test [ARGS]        ruff, mypy, import-linter, and pytest with these
python3 build_scripts/dev.py bench [NAME]       the speed table, or one benchmark
python3 build_scripts/dev.py validate [STUDY]   the simulations, into docs/validation.md
python3 build_scripts/dev.py package            this system's installers, into dist/
"""

# So that an old Python gets as far as the message about its age.
from __future__ import annotations

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "build_scripts" / "constraints.txt"
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
"""The pinned libraries have wheels for these."""

QT_LIBRARIES = {
    "EGL": "libegl1",
    "GL": "libgl1",
    "glib-2.0": "libglib2.0-0",
    "dbus-1": "libdbus-1-3",
    "fontconfig": "libfontconfig1",
    "freetype": "libfreetype6",
    "X11": "libx11-6",
    "X11-xcb": "libx11-xcb1",
    "xkbcommon": "libxkbcommon0",
    "xkbcommon-x11": "libxkbcommon-x11-0",
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-image": "libxcb-image0",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-randr": "libxcb-randr0",
    "xcb-render-util": "libxcb-render-util0",
    "xcb-render": "libxcb-render0",
    "xcb-shape": "libxcb-shape0",
    "xcb-shm": "libxcb-shm0",
    "xcb-sync": "libxcb-sync1",
    "xcb-util": "libxcb-util1",
    "xcb-xfixes": "libxcb-xfixes0",
    "xcb-xkb": "libxcb-xkb1",
}
"""What Qt needs from a Linux system, and the Debian package that has each."""


def call(*command: str | Path) -> None:
    """Run a command, with its output on standard error so that kdeapp's own stays clean."""
    if code := subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(code)


def apt_install(packages: list[str], why: str) -> None:
    """Install Debian packages as root; otherwise stop with the one command that does."""
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        sys.exit(f"{why} Install your system's packages for these (Debian's names): {names}")
    if sys.platform != "win32" and os.geteuid() != 0:
        sys.exit(f"{why} Install them, and then try again:\n\n    sudo apt-get install -y {names}")
    os.environ["DEBIAN_FRONTEND"] = "noninteractive"
    call("apt-get", "update", "-qq")
    call("apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages)


def ensure_qt_libraries() -> None:
    if sys.platform == "linux":
        missing = [deb for name, deb in QT_LIBRARIES.items() if not ctypes.util.find_library(name)]
        if shutil.which("apt-get") and not any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]")):
            missing.append("fonts-dejavu-core")
        if missing:
            apt_install(missing, "Qt needs some system libraries that are missing.")


def ensure_environment(extras: str = "") -> None:
    """Make .venv, and install into it unless it already matches the pinned requirements."""
    if not PYTHON.exists() or not any(SCRIPTS.glob("pip*")):
        if subprocess.call([sys.executable, "-c", "import ensurepip"], stderr=subprocess.DEVNULL):
            apt_install(["python3-venv"], "Python's venv and pip modules are missing.")
        call(sys.executable, "-m", "venv", "--clear", VENV)
    wanted = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes() + bytes(ROOT)
    stamp = VENV / f"installed-{extras or 'run'}-{hashlib.sha256(wanted).hexdigest()[:16]}"
    if not stamp.exists():
        print("Installing into .venv. The first time takes a few minutes.", file=sys.stderr)
        target = f".[{extras}]" if extras else "."
        call(PYTHON, "-m", "pip", "install", "-q", "-c", CONSTRAINTS, "-e", target)
        stamp.touch()


def run(arguments: list[str]) -> None:
    in_words = arguments and arguments[0] in ("list", "run", "replay", "--help", "--version")
    has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    draws_unseen = any(word.startswith(("--self-test", "--screenshot")) for word in arguments)
    if not in_words and (has_display or draws_unseen):
        ensure_qt_libraries()
    ensure_environment()
    sys.exit(subprocess.call([PYTHON, ROOT / "main.py", *arguments]))


def test(arguments: list[str]) -> None:
    ensure_qt_libraries()
    ensure_environment("dev")
    call(PYTHON, "-m", "ruff", "check")
    call(PYTHON, "-m", "ruff", "format", "--check")
    call(PYTHON, "-m", "mypy")
    call(SCRIPTS / "lint-imports")
    sys.exit(subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", *arguments], cwd=ROOT))


def bench(arguments: list[str]) -> None:
    ensure_qt_libraries()
    ensure_environment("dev,bench")
    call(PYTHON, "-m", "pip", "install", "-q", "--no-deps", "-c", CONSTRAINTS, "lifelines")
    sys.exit(subprocess.call([PYTHON, "-m", "benchmarks", *arguments], cwd=ROOT))


def validate(arguments: list[str]) -> None:
    ensure_environment("dev,bench")
    sys.exit(subprocess.call([PYTHON, "-m", "benchmarks.validation", *arguments], cwd=ROOT))


def package(arguments: list[str]) -> None:
    ensure_qt_libraries()
    ensure_environment("package")
    call(PYTHON, "-m", "build_scripts.package", *arguments)


if __name__ == "__main__":
    commands = {command.__name__: command for command in (run, test, bench, validate, package)}
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        versions = (*OLDEST_PYTHON, *NEWEST_PYTHON, *sys.version_info[:2])
        sys.exit("Density Studio needs Python {}.{} to {}.{}, and this is {}.{}.".format(*versions))
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(__doc__)
    commands[sys.argv[1]](sys.argv[2:])
