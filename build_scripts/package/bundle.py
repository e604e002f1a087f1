"""Running PyInstaller, and searching its folder for what must not be shipped."""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from build_scripts.dev import ROOT
from build_scripts.package.contents import QT_MODULES, qt_module
from build_scripts.package.product import COMMAND, HERE, emptied, require, run

_GPL = re.compile(r"(lib)?(readline|_?gdbm|gudhi|diptest|cripser|gmp|mpfr|fftw)", re.IGNORECASE)
_WINDOWS_OWN = re.compile(r"(icu(uc|in)?|mscms|bcryptprimitives|ucrtbase)\.dll", re.IGNORECASE)
_WINE_MARKS = (b"Wine builtin DLL", b"Wine placeholder DLL")


def freeze(work: Path, python: Sequence[str | Path] = (sys.executable,), **options: Any) -> Path:
    """Return the folder that holds the programs and their libraries."""
    # Relative paths mean the same under Wine.
    spec, place = ((path.relative_to(ROOT)) for path in (HERE / "kdeapp.spec", emptied(work)))
    folders = ("--workpath", place / "analysis", "--distpath", place)
    run(*python, "-m", "PyInstaller", "--log-level", "WARN", *folders, spec, cwd=ROOT, **options)
    inspect(work / COMMAND)
    return work / COMMAND


def inspect(folder: Path) -> None:
    found = list(intruders(folder))
    require(not found, "\n".join(["The bundle has no GPL library and no part of Wine.", *found]))


def intruders(folder: Path) -> Iterator[str]:
    for path in sorted(folder.rglob("*")):
        place = path.relative_to(folder).as_posix()
        if _GPL.match(path.name) or qt_module(place) not in (None, *QT_MODULES):
            yield f"{place} may be under the GPL."
        elif _WINDOWS_OWN.fullmatch(path.name) or _is_wines(path):
            yield f"{place} belongs to Windows or Wine."


def _is_wines(path: Path) -> bool:
    if path.suffix.lower() != ".dll":
        return False
    with path.open("rb") as file:
        head = file.read(128)
    return any(mark in head for mark in _WINE_MARKS)
