"""The Debian package and the portable archive."""

import os
import platform
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from build_scripts.dev import QT_LIBRARIES, apt_install
from build_scripts.package import bundle, icons
from build_scripts.package.product import (
    BUILD,
    COMMAND,
    NAME,
    PROJECT_KIND,
    PROJECT_MEDIA_TYPE,
    PROJECT_SUFFIX,
    PUBLISHER,
    RUNTIME,
    SUMMARY,
    dotted,
    emptied,
    installer,
    output,
    require,
    run,
    write,
)
from kdeapp.version import VERSION

PACKAGE = "density-studio"
HOME = Path("opt", PACKAGE)
DEB, ARCHIVE = (f"linux-{platform.machine()}.{suffix}" for suffix in ("deb", "tar.xz"))
OLDEST_LIBRARIES = {"GLIBC": (2, 35), "GLIBCXX": (3, 4, 30), "CXXABI": (1, 3, 13)}
"""The C and C++ libraries of Ubuntu 22.04."""

_PACKAGE_OF = {
    **QT_LIBRARIES,
    **dict.fromkeys(("c", "m", "dl", "rt", "pthread", "util", "resolv"), "libc6"),
    **dict.fromkeys(("gthread-2.0", "gobject-2.0", "gio-2.0"), "libglib2.0-0"),
    "gcc_s": "libgcc-s1",
    "stdc++": "libstdc++6",
    "expat": "libexpat1",
    "z": "zlib1g",
    "zstd": "libzstd1",
    "brotlidec": "libbrotli1",
    "xcb": "libxcb1",
    "wayland-client": "libwayland-client0",
    "wayland-cursor": "libwayland-cursor0",
}
_OPTIONAL = "libqgtk3.so"
"""Qt does without this plugin where GTK is absent."""

_MENU_ENTRY = f"""[Desktop Entry]
Type=Application
Name={NAME}
GenericName=Density estimation
Comment={SUMMARY}
Exec={COMMAND} %f
Icon={COMMAND}
Terminal=false
Categories=Science;Math;DataVisualization;
Keywords=statistics;KDE;kernel;histogram;distribution;
MimeType={PROJECT_MEDIA_TYPE};
StartupWMClass={NAME}
"""
_FILE_TYPE = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{PROJECT_MEDIA_TYPE}">
    <comment>{PROJECT_KIND}</comment>
    <sub-class-of type="application/zip"/>
    <icon name="{COMMAND}"/>
    <glob pattern="*{PROJECT_SUFFIX}"/>
  </mime-type>
</mime-info>
"""


def ensure_tools(**packages: str) -> None:
    """Install the Debian package of each command that is missing."""
    path = os.pathsep.join([*os.get_exec_path(), "/usr/sbin"])
    if missing := [deb for tool, deb in packages.items() if not shutil.which(tool, path=path)]:
        apt_install(missing, "Packaging needs some programs that are missing.")


def build() -> list[Path]:
    ensure_tools(objdump="binutils", xz="xz-utils", dpkg="dpkg")
    folder = bundle.freeze(BUILD / "linux")
    # Only Python itself: strip can break the libraries that wheels have patched.
    for interpreter in (folder / RUNTIME).glob("libpython*"):
        run("strip", "--strip-debug", interpreter)
    headers = output("objdump", "-p", *_binaries(folder))
    for name, allowed in OLDEST_LIBRARIES.items():
        needed = newest_needed(name, headers)
        claim = f"The binaries need {name} {dotted(needed)}, and at most {dotted(allowed)}."
        require(needed <= allowed, claim)
    return [debian_package(folder, BUILD / "linux" / "deb"), portable_archive(folder)]


def debian_package(folder: Path, stage: Path) -> Path:
    """dpkg's triggers refresh the menus, icons and file types, so the package needs no scripts."""
    shutil.copytree(folder, emptied(stage) / HOME, symlinks=True)
    share = stage / "usr" / "share"
    write(share / "applications" / f"{COMMAND}.desktop", _MENU_ENTRY)
    write(share / "mime" / "packages" / f"{COMMAND}.xml", _FILE_TYPE)
    write(share / "icons/hicolor/scalable/apps" / f"{COMMAND}.svg", icons.SVG.read_bytes())
    for size in icons.SIZES:
        write(share / f"icons/hicolor/{size}x{size}/apps" / f"{COMMAND}.png", icons.png(size))
    licences = folder / RUNTIME / "kdeapp" / "resources" / "licences.txt"
    write(share / "doc" / PACKAGE / "copyright", licences.read_bytes())
    (stage / "usr" / "bin").mkdir()
    (stage / "usr" / "bin" / COMMAND).symlink_to("/" / HOME / COMMAND)
    write(stage / "DEBIAN" / "control", _control(stage))
    run("chmod", "-R", "u=rwX,go=rX", stage)
    run("dpkg-deb", "--root-owner-group", "-Zxz", "-z3", "--build", stage, installer(DEB))
    return installer(DEB)


def portable_archive(folder: Path) -> Path:
    rename = f"--transform=s,^{folder.name},{PACKAGE},S"
    neutral = ("--owner=0", "--group=0", "--numeric-owner", "--mode=u=rwX,go=rX")
    packing = ("--use-compress-program=xz -3 -T0", "-cf", installer(ARCHIVE))
    run("tar", rename, *neutral, *packing, "-C", folder.parent, folder.name)
    return installer(ARCHIVE)


def dependencies(folder: Path) -> list[str]:
    """Return the Debian packages of the libraries that the bundle links to and does not hold."""
    headers = output("objdump", "-p", *(p for p in _binaries(folder) if p.name != _OPTIONAL))
    held = {path.name for path in folder.rglob("*")}
    needed = set(re.findall(r"NEEDED +(lib\S+)", headers)) - held
    names = {library.removeprefix("lib").partition(".so")[0] for library in needed}
    if unknown := names - set(_PACKAGE_OF):
        raise SystemExit(f"Name the Debian package of each of these in {__name__}: {unknown}")
    glibc = dotted(newest_needed("GLIBC", headers))
    return [f"libc6 (>= {glibc})", *sorted({_PACKAGE_OF[name] for name in names} - {"libc6"})]


def newest_needed(library: str, headers: str) -> tuple[int, ...]:
    """Return the latest version of a library's symbols that objdump's headers ask for."""
    # glibc 2.36 added packed relocations, which binaries ask for by a name with no number.
    headers = headers.replace("GLIBC_ABI_DT_RELR", "GLIBC_2.36")
    versions = re.findall(rf"\b{library}_([\d.]+)", headers)
    return max(tuple(map(int, version.split("."))) for version in versions)


def _files(folder: Path) -> Iterator[Path]:
    return (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


def _binaries(folder: Path) -> Iterator[Path]:
    for path in _files(folder):
        with path.open("rb") as file:
            if file.read(4) == b"\x7fELF":
                yield path


def _control(stage: Path) -> str:
    return f"""Package: {PACKAGE}
Version: {VERSION}
Architecture: {output("dpkg", "--print-architecture").strip()}
Maintainer: {PUBLISHER}
Installed-Size: {sum(path.stat().st_size for path in _files(stage)) // 1024}
Depends: {", ".join(dependencies(stage / HOME))}, fonts-dejavu-core, hicolor-icon-theme, \
shared-mime-info
Section: science
Priority: optional
Description: {SUMMARY}
 {NAME} estimates densities from a table of data, with confidence bands,
 clusters, maps and tests, and exports figures, tables and reports. It needs
 no programming, and never uses the network.
"""
