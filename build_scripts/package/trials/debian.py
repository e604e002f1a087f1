"""The Linux installers in a minimal Debian without Python, which debootstrap makes.

The X server runs outside it, so that the root holds only the libraries that the package declares.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from build_scripts.package import linux, screen, trials
from build_scripts.package.product import (
    BUILD,
    COMMAND,
    NAME,
    PROJECT_MEDIA_TYPE,
    emptied,
    installer,
    output,
    require,
    run,
)

_SUITE = "bookworm"
_ROOT = BUILD / "debian" / "root"
_USER = "user"
_HOME = _ROOT / "home" / _USER


def check() -> None:
    if sys.platform != "linux" or os.geteuid() != 0:
        sys.exit("Making a Debian root needs Linux, and root's rights.")
    linux.ensure_tools(debootstrap="debootstrap")
    _make_root()
    _install()
    installed = trials.Program(_as_user(COMMAND), _HOME)
    trials.use(installed)
    _show_window()
    trials.compare_starts(installed, trials.from_source(_HOME))
    _remove()
    _use_archive()


def _inside(*command: str | Path) -> list[str | Path]:
    """The mount of /proc ends with the command, so the root can always be deleted safely."""
    alone = ("unshare", "--pid", "--kill-child", "--mount-proc", f"--root={_ROOT}")
    settings = ("PATH=/usr/sbin:/usr/bin", "LANG=C.UTF-8", "DEBIAN_FRONTEND=noninteractive")
    return [*alone, "/usr/bin/env", "-i", *settings, *command]


def _as_user(*command: str | Path) -> list[str | Path]:
    home, ids = f"/home/{_USER}", (f"--reuid={_USER}", f"--regid={_USER}", "--clear-groups")
    settings = (f"--chdir={home}", f"HOME={home}", f"DISPLAY={os.environ['DISPLAY']}")
    return _inside("setpriv", "--pdeathsig=keep", *ids, "env", *settings, *command)


def _make_root() -> None:
    base = _ROOT.with_name(_SUITE)
    if not (base / "etc" / "debian_version").exists() or (base / "debootstrap").exists():
        run("debootstrap", "--variant=minbase", _SUITE, emptied(base), stdout=subprocess.DEVNULL)
    run("cp", "-a", f"{base}/.", emptied(_ROOT))
    for name in ("hosts", "resolv.conf"):
        shutil.copy(Path("/etc", name), _ROOT / "etc")
    run(*_inside("useradd", "--create-home", _USER))


def _install() -> None:
    deb = Path(shutil.copy(installer(linux.DEB), _ROOT / "tmp"))
    run(*_inside("apt-get", "update", "-qq"))
    install = ("apt-get", "install", "-yqq", "--no-install-recommends", f"/tmp/{deb.name}")
    run(*_inside(*install), stdout=subprocess.DEVNULL)
    packages = output(*_inside("dpkg-query", "--show"))
    require("python" not in packages, "The package installs, and brings no Python.")
    known = (_ROOT / "usr/share/mime/globs2").read_text("utf-8")
    require(PROJECT_MEDIA_TYPE in known, "The system knows the type of a project.")


def _show_window() -> None:
    with subprocess.Popen(_as_user(COMMAND, trials.PROJECT)) as window:
        shown = screen.photograph(f"geyser.*{NAME}", trials.PICTURES / "debian.png")
        window.kill()
    require(shown, f"The window shows a project. Its picture is in {trials.PICTURES}.")


def _remove() -> None:
    saved = (_HOME / trials.PROJECT).read_bytes()
    run(*_inside("dpkg", "--purge", linux.PACKAGE), stdout=subprocess.DEVNULL)
    left = [*_ROOT.glob(str(linux.HOME)), *(_ROOT / "usr").rglob(f"{COMMAND}*")]
    require(not left, "Removing the package leaves none of its files.")
    require((_HOME / trials.PROJECT).read_bytes() == saved, "The user's project is untouched.")


def _use_archive() -> None:
    run("tar", "-xf", installer(linux.ARCHIVE), "-C", _HOME)
    portable = trials.Program(_as_user(f"./{linux.PACKAGE}/{COMMAND}"), _HOME)
    portable.run(trials.PROJECT, "--screenshot", "portable.png")
    require((_HOME / "portable.png").exists(), "The portable archive shows it too, without root.")
