"""Building the Windows installer on Linux, with a Windows Python under Wine."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from build_scripts.package import bundle, wheels, windows
from build_scripts.package.linux import ensure_tools
from build_scripts.package.product import BUILD, HERE, emptied, run

PREFIX = BUILD / "wine" / "prefix"
PYTHON = BUILD / "wine" / "python" / "python.exe"

_COMPILER = "x86_64-w64-mingw32-gcc"
_WINDOWS_ONLY = ("pefile", "pywin32-ctypes", "tzdata")
"""pip judges the markers of requirements by the system that it runs on."""
_OVERRIDES = (
    "ucrtbase,mscms=n,b",
    # Wine's own C++ runtime would hide one that the bundle lacks.
    "msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1=n",
    # No offers to download .NET or a browser, and no entries in the Linux desktop's menus.
    "mscoree,mshtml,winemenubuilder.exe=d",
)


def environment() -> dict[str, str]:
    return {
        **os.environ,
        "LC_ALL": "C.UTF-8",
        "WINEPREFIX": str(PREFIX),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": ";".join(_OVERRIDES),
    }


def python_environment() -> dict[str, str]:
    """Conda keeps some of Python's libraries apart, where only PATH leads."""
    return {**environment(), "WINEPATH": windows_path(PYTHON.parent / "Library" / "bin")}


def windows_path(path: Path) -> str:
    drive = PREFIX / "drive_c"
    name = f"C:/{path.relative_to(drive)}" if path.is_relative_to(drive) else f"Z:{path}"
    return name.replace("/", "\\")


@contextlib.contextmanager
def session() -> Iterator[None]:
    """Make a new Wine prefix, and at the end stop all that runs in it."""
    ensure_tools(wine="wine", makensis="nsis", **{_COMPILER: "gcc-mingw-w64-x86-64-win32"})
    _ensure_python()
    with _printing_through_a_pipe():
        try:
            _make_prefix()
            yield
        finally:
            stop()


@contextlib.contextmanager
def kept_running() -> Iterator[None]:
    """Keep Wine's own processes up, so that a program's start is not charged for theirs."""
    command = ["wine", "cmd"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, env=environment()
    ):
        yield


def stop() -> None:
    for option in ("--kill", "--wait"):
        subprocess.call(["wineserver", option], env=environment())


def build() -> list[Path]:
    folder = bundle.freeze(BUILD / "windows", ("wine", PYTHON), env=python_environment())
    return [windows.setup_program(folder)]


@contextlib.contextmanager
def _printing_through_a_pipe() -> Iterator[None]:
    """Under Wine, Python cannot start if its output is a Linux file."""
    usual = {stream: os.dup(stream) for stream in (1, 2)}
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as relay:
        assert relay.stdin is not None
        for stream in usual:
            os.dup2(relay.stdin.fileno(), stream)
        try:
            yield
        finally:
            for stream, copy in usual.items():
                os.dup2(copy, stream)


def _ensure_python() -> None:
    digest = hashlib.sha256(f"{wheels.requirements()}{wheels.pins('win32')}".encode()).hexdigest()
    home = PYTHON.parent
    if (stamp := home / f"installed-{digest[:16]}").exists():
        return
    if not shutil.which("micromamba"):
        sys.exit("Windows Python comes from conda-forge. Install micromamba, and try again.")
    emptied(home).rmdir()
    source = ("--platform", "win-64", "--override-channels", "-c", "conda-forge")
    run("micromamba", "create", "-qy", "-p", home, *source, f"python={wheels.PYTHON}")
    # micromamba puts pip in "lib", which Windows cannot tell from Python's own "Lib".
    shutil.rmtree(home / "lib", ignore_errors=True)
    wheels.install(home / "Lib" / "site-packages", "win32", "win_amd64", *_WINDOWS_ONLY)
    stamp.touch()


def _make_prefix() -> None:
    """Give Wine the parts of Windows 10 that it lacks. They stay in the prefix."""
    system = emptied(PREFIX) / "drive_c" / "windows" / "system32"
    run("wine", "winecfg", "-v", "win10", env=environment())
    run("wineserver", "--wait", env=environment())
    (system / "ucrtbase.dll").unlink()
    shutil.copy(PYTHON.with_name("ucrtbase.dll"), system)
    for source in sorted((HERE / "stand_ins").glob("*.c")):
        run(_COMPILER, "-shared", "-o", system / f"{source.stem}.dll", source)
