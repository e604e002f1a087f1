"""The licences of all that a bundle holds, for its About box."""

import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from importlib import metadata
from pathlib import Path

from build_scripts.dev import ROOT
from build_scripts.package.contents import Entry, is_linux_library
from build_scripts.package.product import HERE, NAME

_LICENCE_FILE = re.compile(r"\.dist-info/(licenses/|LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)
_WITH_EXCEPTION = ("pyinstaller", "pyinstaller-hooks-contrib")
"""Only their start-up code is bundled, under an exception to the GPL and under Apache 2.0."""


def full_text(entries: Sequence[Entry]) -> str:
    """Return the short list of licences and then every text, or stop at a library under the GPL."""
    libraries = bundled_distributions(entries)
    if barred := [library.name for library in libraries if is_gpl(library)]:
        sys.exit(f"These are under the GPL, and may not be bundled: {', '.join(barred)}")
    sections = [
        (NAME, _read(ROOT / "LICENSE")),
        ("Qt, PySide6 and Shiboken", _read(HERE / "licences" / "LGPL-3.0.txt")),
        ("The GPL, to which the LGPL refers", _read(HERE / "licences" / "GPL-3.0.txt")),
        (f"Python {sys.version.split()[0]}", _python_licence()),
        *((f"{one.name} {one.version}", _licence_of(one)) for one in libraries),
        *_debian_copyrights(entries),
    ]
    texts = (f"{'=' * 40}\n{title}\n{'=' * 40}\n\n{text.strip()}\n" for title, text in sections)
    return "\n\n".join([_read(ROOT / "resources" / "licences.txt"), *texts])


def bundled_distributions(entries: Iterable[Entry]) -> list[metadata.Distribution]:
    """Return the installed distributions from which some entry comes."""
    sources = {Path(source) for _, source, _ in entries if source}
    found = {
        one.name.lower(): one
        for one in metadata.distributions()
        if any(Path(str(file.locate())) in sources for file in one.files or ())
    }
    return [found[name] for name in sorted(found)]


def is_gpl(library: metadata.Distribution) -> bool:
    """Return whether its metadata offer it under the GPL and nothing else."""
    if library.name.lower().replace("_", "-") in _WITH_EXCEPTION:
        return False
    about = library.metadata
    # The older field may hold a whole text, which can mention the licences of other things.
    stated = (about.get_all("License-Expression") or about.get_all("License") or [""])[0]
    choices = [*stated.partition("\n")[0].split(" OR "), *about.get_all("Classifier", [])]
    choices = [one for one in choices if one and ("::" not in one or one.startswith("License"))]
    barred = [re.search(r"(?<!L)GPL|(?<!Lesser )General Public", one) for one in choices]
    return any(barred) and not any("LGPL" in one for one in choices)


def _licence_of(library: metadata.Distribution) -> str:
    files = [file for file in library.files or () if _LICENCE_FILE.search(file.as_posix())]
    texts = dict.fromkeys(_read(Path(str(file.locate()))) for file in files)
    stated = library.metadata.get_all("License-Expression") or library.metadata.get_all("License")
    if not texts and not stated:
        sys.exit(f"{library.name} states no licence.")
    return "\n\n".join(texts or stated or ())


def _python_licence() -> str:
    folders = (Path(sys.base_prefix), Path(sysconfig.get_path("stdlib")))
    for path in (path for folder in folders for path in folder.glob("LICENSE*.txt")):
        return _read(path)
    sys.exit("This Python has no licence file.")


def _debian_copyrights(entries: Iterable[Entry]) -> Iterator[tuple[str, str]]:
    """Yield the copyright file of each Debian package that lends a library."""
    names = [Path(source).name for _, source, kind in entries if is_linux_library(source or "")]
    if names and shutil.which("dpkg-query"):
        search = ["dpkg-query", "--search", *(f"*-linux-gnu/{name}" for name in names)]
        lines = subprocess.run(search, capture_output=True, text=True).stdout.splitlines()
        for package in sorted({line.partition(":")[0] for line in lines}):
            if (path := Path("/usr/share/doc", package, "copyright")).exists():
                yield package, _read(path)


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace")
