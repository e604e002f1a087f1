"""What goes into a bundle. Qt's parts and Linux's libraries get in only by name.

A wheel of Qt holds modules that are under the GPL alone, such as its virtual keyboard, and
PyInstaller collects whatever a plugin links to.
"""

import re
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from build_scripts.dev import ROOT

Entry: TypeAlias = tuple[str, str, str]
"""PyInstaller's record of a file: its place in the bundle, its source, and its kind."""

EXCLUDED_MODULES = (
    *("readline", "dbm", "_dbm", "_gdbm", "gudhi", "diptest"),  # These load GPL code.
    *("ssl", "_ssl", "PySide6.QtNetwork"),  # The application never uses the network.
    *("tkinter", "_tkinter", "curses", "_curses", "sqlite3", "_sqlite3", "_uuid"),
    *("setuptools", "pkg_resources", "distutils", "pytest", "pydoc_data", "PySide6.QtTest"),
    *("matplotlib.pyplot", "pyqtgraph.opengl", "pyqtgraph.examples", "PIL._avif", "PIL._webp"),
    # Libraries import these if they can, and an environment for tests has them.
    *("hypothesis", "mypy", "odf", "openpyxl", "pygments", "rich", "sklearn", "defusedxml"),
    *("rdata.tests", "xarray.tests", "cloudpickle"),
)

QT_MODULES = frozenset(
    {"Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "DBus", "XcbQpa", "WaylandClient"}
)
"""All under the LGPL. pyqtgraph imports the two OpenGL modules, though nothing draws with them."""

_QT_PLUGINS = frozenset(
    {
        *("qxcb", "qwayland", "qwindows", "qcocoa", "qoffscreen", "qsvg", "qsvgicon"),
        *("qmodernwindowsstyle", "qmacstyle", "qgtk3", "qxdgdesktopportal"),
        *("composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"),
        *("xdg-shell", "adwaita", "bradient"),
    }
)
_BORROWED = re.compile(
    r"lib(python3|ffi|bz2|lzma|crypto|mpdec|xcb-(cursor|icccm|image|keysyms|render-util|util))"
)
"""Linux libraries that a desktop may lack, or have under another name. The rest are its own."""

_UNUSED = re.compile(
    r"PySide6/(Qt/)?translations/|PySide6/opengl32sw|matplotlib/mpl-data/(sample_data|images)/"
    # Windows 10 has these itself.
    r"|(.*/)?(ucrtbase|api-ms-win-[\w-]+)\.dll$"
)
_QT_PART = re.compile(r"(?:^|/)(?:lib)?Qt6?([A-Z][A-Za-z0-9]*)(?=\.(?:so|dll|abi3|pyd|framework))")
_QT_PLUGIN = re.compile(r"PySide6/(?:Qt/)?plugins/.*/(?:lib)?([\w-]+)\.\w+$")


FOUND_AT_RUN_TIME = ("chardet",)
"""Packages with data files, and with compiled modules whose imports PyInstaller cannot see."""
VERSIONED = ("xarray", "numpy", "pandas")
"""xarray, which rdata imports, asks for the versions of these."""


def own_modules() -> list[str]:
    """Return every module of the application, since analyses are imported by name."""
    paths = (path.relative_to(ROOT).with_suffix("") for path in (ROOT / "kdeapp").rglob("*.py"))
    names = (".".join(path.parts).removesuffix(".__init__") for path in paths)
    return sorted(name for name in names if name != "kdeapp.__main__")


def qt_module(place: str) -> str | None:
    """Return the Qt module, such as "Core", that a file of the bundle is part of."""
    found = _QT_PART.search(place)
    return found[1] if found else None


def is_linux_library(source: str) -> bool:
    """Return whether a file is the build machine's, and no part of Python or a wheel."""
    inside_python = {"site-packages", "lib-dynload"} & set(Path(source).parts)
    return bool(re.fullmatch(r"lib.*\.so[.\d]*", Path(source).name)) and not inside_python


def trimmed(entries: Iterable[Entry]) -> list[Entry]:
    """Return the entries that are wanted, without links to those that are not."""
    entries = list(entries)
    dropped = {entry[0] for entry in entries if not _is_wanted(*entry)}
    return [
        (place, source, kind)
        for place, source, kind in entries
        if place not in dropped
        and not (kind == "SYMLINK" and str(PurePosixPath(place).parent / source) in dropped)
    ]


def _is_wanted(place: str, source: str, kind: str) -> bool:
    place = place.replace("\\", "/")
    if _UNUSED.match(place):
        return False
    if plugin := _QT_PLUGIN.match(place):
        return plugin[1] in _QT_PLUGINS
    if module := qt_module(place):
        return module in QT_MODULES
    if kind == "BINARY" and is_linux_library(source):
        return bool(_BORROWED.match(Path(source).name))
    return True
