"""The Mac's bundle, laid out on Linux from the real wheels and put through the build's checks.

PyInstaller's own code finds the libraries, and makes the frameworks' links and the application's
folders. Nothing is run or signed, and Python itself is left out.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from unittest import mock

from PyInstaller.building.datastruct import normalize_toc
from PyInstaller.building.osx import BUNDLE
from PyInstaller.depend import bindepend
from PyInstaller.utils import osx
from PyInstaller.utils.hooks.qt._modules_info import QT_MODULES_INFO

from build_scripts.package import bundle, contents, mach_o, macos, wheels
from build_scripts.package.contents import Entry
from build_scripts.package.product import BUILD, COMMAND, emptied

_BOOTLOADER = "PyInstaller/bootloader/Darwin-64bit/runw"


def run_both() -> None:
    for processor in ("arm64", "x86_64"):
        site = emptied(BUILD / "rehearsal" / processor) / "site-packages"
        wheels.install(site, "darwin", "macosx_{}_{}_{}".format(*macos.OLDEST_SYSTEM, processor))
        rehearse(site, site.with_name(macos.APP), processor)


def rehearse(site: Path, app: Path, processor: str) -> None:
    found = osx.collect_files_from_framework_bundles(_with_libraries(site, _imported(site)))
    files = contents.trimmed(normalize_toc(found))
    program = (COMMAND, str(site / _BOOTLOADER), "EXECUTABLE")
    _lay_out(BUNDLE.__new__(BUNDLE)._process_bundle_toc([program, *files]), emptied(app))
    bundle.inspect(app)
    macos.inspect(app, processor)


def _imported(site: Path) -> Iterator[Entry]:
    """Yield the compiled modules that may be imported, and the plugins that Qt's hooks add."""
    excluded = tuple(f"{name}." for name in contents.EXCLUDED_MODULES)
    for path in sorted(site.rglob("*.so")):
        place = path.relative_to(site).as_posix()
        is_ours = contents.qt_module(place) in (None, *contents.QT_MODULES)
        if is_ours and not place.replace("/", ".").startswith(excluded):
            yield place, str(path), "EXTENSION"
    kinds = {k for m in QT_MODULES_INFO if m.shared_lib in contents.QT_MODULES for k in m.plugins}
    for kind in sorted(kinds):
        for path in (site / "PySide6" / "Qt" / "plugins" / kind).glob("*.dylib"):
            yield path.relative_to(site).as_posix(), str(path), "BINARY"


def _with_libraries(site: Path, binaries: Iterable[Entry]) -> list[Entry]:
    def imports(path: str, search: list[str]) -> list[tuple[str, str | None]]:
        found = bindepend._get_imports_macholib(path, search)
        return [(name, source) for name, source in found if not mach_o.is_apples(name)]

    with (
        mock.patch.object(bindepend, "get_imports", imports),
        mock.patch("site.getsitepackages", return_value=[str(site)]),
        mock.patch("sys.executable", str(site / _BOOTLOADER)),
    ):
        return bindepend.binary_dependency_analysis(list(binaries), [], set())


def _lay_out(entries: Iterable[Entry], app: Path) -> None:
    for place, source, kind in entries:
        (app / place).parent.mkdir(parents=True, exist_ok=True)
        (os.symlink if kind == "SYMLINK" else os.link)(source, app / place)
