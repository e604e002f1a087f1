"""What would stop a Mac from loading an application, read from its binaries on any system."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from macholib import mach_o, util
from macholib.MachO import MachO

from build_scripts.package.product import dotted

_PROCESSORS = {"x86_64": 0x1000007, "arm64": 0x100000C}


def faults(app: Path, processor: str, system: tuple[int, ...]) -> Iterator[str]:
    for path in sorted(app.rglob("*")):
        place = path.relative_to(app).as_posix()
        if path.is_symlink():
            if not path.exists():
                yield f"{place} links to nothing."
        elif path.is_file() and util.is_platform_file(str(path)):
            for fault in _faults_of(path, app / "Contents" / "Frameworks", processor, system):
                yield f"{place} {fault}"


def _faults_of(
    path: Path, libraries: Path, processor: str, system: tuple[int, ...]
) -> Iterator[str]:
    headers = {one.header.cputype: one for one in MachO(str(path)).headers}
    if (header := headers.get(_PROCESSORS[processor])) is None:
        yield f"has no code for {processor}."
        return
    if (declared := _declared_system(header)) > system:
        yield f"declares macOS {dotted(declared)}."
    for _, _, loaded in header.walkRelocatables():
        # PyInstaller has every binary look for its libraries in one folder, by their bare names.
        name = PurePosixPath(loaded).name
        if not is_apples(loaded) and not (libraries / name).is_file():
            yield f"loads {name}, which is missing."


def is_apples(library: str) -> bool:
    return library.startswith(("/usr/lib/", "/System/"))


def _declared_system(header: Any) -> tuple[int, int]:
    fields = {mach_o.LC_BUILD_VERSION: "minos", mach_o.LC_VERSION_MIN_MACOSX: "version"}
    versions = (
        int(getattr(details, fields[command.cmd]))
        for command, details, _ in header.commands
        if command.cmd in fields
    )
    packed = max(versions, default=0)
    return packed >> 16, packed >> 8 & 0xFF
