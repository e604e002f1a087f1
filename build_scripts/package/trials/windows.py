"""The Windows installer, on Windows or under Wine. It replaces a copy that is installed."""

import os
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from build_scripts.dev import ROOT
from build_scripts.package import screen, trials, wine
from build_scripts.package.product import (
    BUILD,
    COMMAND,
    NAME,
    PROJECT_SUFFIX,
    emptied,
    installer,
    require,
    write,
)
from build_scripts.package.windows import SETUP

_FOLDER = "Données de Zoé"
_CLASSES = r"HKCU\Software\Classes"
_KEYS = (
    rf"{_CLASSES}\{PROJECT_SUFFIX}",
    r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\DensityStudio",
)
_GRAPHICAL, _CONSOLE = 2, 3


@dataclass(frozen=True)
class _System:
    starter: tuple[str, ...]
    environment: Mapping[str, str]
    name_of: Callable[[Path], str]
    folder: Path
    """Where the application is installed, and where the user unwisely keeps their project too."""
    roaming: Path

    def program(self, *command: str | Path) -> trials.Program:
        return trials.Program([*self.starter, *command], self.folder, self.environment)

    def traces(self) -> list[bool]:
        """Return whether there is a Start menu entry, a file type and an entry in Settings."""
        menu = self.roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs"
        query = (*self.starter, "reg", "query")
        keys = [trials.succeeds(*query, key, environment=self.environment) for key in _KEYS]
        return [(menu / f"{NAME}.lnk").exists(), *keys]


def check() -> None:
    folder = emptied(BUILD / "trial") / _FOLDER
    system = _System((), os.environ, str, folder, Path(os.environ["APPDATA"]))
    installed = _install(system)
    trials.use(installed)
    installed.run(trials.PROJECT, "--screenshot", str(trials.PICTURES / "windows.png"))
    trials.compare_starts(installed, trials.from_source(folder))
    _uninstall(system)


def check_under_wine() -> None:
    roaming = next((wine.PREFIX / "drive_c" / "users").glob("*/AppData/Roaming"))
    folder = wine.PREFIX / "drive_c" / _FOLDER
    system = _System(("wine",), wine.environment(), wine.windows_path, folder, roaming)
    installed = _install(system)
    trials.use(installed)
    # Windows merges the user's file types with the machine's, and Wine reads only the machine's.
    system.program("reg").run("copy", _CLASSES, _CLASSES.replace("HKCU", "HKLM"), "/s", "/f")
    system.program("start").run(system.name_of(folder / trials.PROJECT))
    shown = screen.photograph(f"geyser.*{NAME}", trials.PICTURES / "wine.png")
    require(shown, f"Opening a project shows the window. Its picture is in {trials.PICTURES}.")
    refused = not _run_setup(system)
    require(refused and installed.output("--version"), "The installer spares a copy that is open.")
    wine.stop()
    source = ["wine", str(wine.PYTHON), wine.windows_path(ROOT / "main.py")]
    environment = trials.compiling(wine.python_environment())
    with wine.kept_running():
        trials.compare_starts(installed, trials.Program(source, folder, environment))
    _uninstall(system)


def _run_setup(system: _System) -> bool:
    """NSIS wants its folder unquoted, which only a batch file can arrange on both systems."""
    script = write(system.folder.with_name("install.bat"), '"%SETUP%" /S /D=%FOLDER%\r\n')
    paths = {"SETUP": system.name_of(installer(SETUP)), "FOLDER": system.name_of(system.folder)}
    command = (*system.starter, "cmd", "/c", system.name_of(script))
    return trials.succeeds(*command, environment={**system.environment, **paths})


def _install(system: _System) -> trials.Program:
    require(_run_setup(system), f"It installs silently into {system.name_of(system.folder)}.")
    require(all(system.traces()), "It has a Start menu entry, a file type and an uninstaller.")
    window, command = (system.folder / f"{name}.exe" for name in (NAME, COMMAND))
    kinds = (_subsystem(window), _subsystem(command))
    require(kinds == (_GRAPHICAL, _CONSOLE), "The window has no console, and kdeapp.exe has one.")
    return system.program(command)


def _subsystem(program: Path) -> int:
    image = program.read_bytes()
    (header,) = struct.unpack_from("<I", image, 0x3C)
    return struct.unpack_from("<H", image, header + 92)[0]


def _uninstall(system: _System) -> None:
    def left() -> set[str]:
        return {path.name for path in system.folder.iterdir()}

    own = {trials.PROJECT, "geyser.csv"}
    system.program(system.folder / f"Uninstall {NAME}.exe").run("/S")
    # The uninstaller returns at once, and a copy of it does the work.
    gone = trials.eventually(lambda: left() <= own and not any(system.traces()))
    require(gone, "Uninstalling removes the programs, the Start menu entry and the file type.")
    require(left() == own, "The user's files in the same folder are untouched.")
