"""Build this system's installers into dist/; or check them, by installing and using them."""

import argparse
import contextlib
import sys
from collections.abc import Callable
from pathlib import Path

from build_scripts.package import linux, macos, screen, windows, wine
from build_scripts.package.product import require
from build_scripts.package.trials import debian
from build_scripts.package.trials import macos as macos_trial
from build_scripts.package.trials import windows as windows_trial

LARGEST_MB = 140

_SYSTEMS: dict[str, tuple[Callable[[], list[Path]], Callable[[], None]]] = {
    "linux": (linux.build, debian.check),
    "win32": (windows.build, windows_trial.check),
    "darwin": (macos.build, macos_trial.check),
    "wine": (wine.build, windows_trial.check_under_wine),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="dev.py package", description=__doc__)
    about = "build (default), check, or both; or rehearse, which lays out the Mac's bundle here"
    parser.add_argument("steps", nargs="*", metavar="STEP", help=about)
    parser.add_argument("--wine", action="store_true", help="the Windows installer, on Linux")
    options = parser.parse_args()
    steps, system = set(options.steps or ["build"]), "wine" if options.wine else sys.platform
    if unknown := steps - {"build", "check", "rehearse"}:
        parser.error(f"The steps are build, check and rehearse, not {' or '.join(unknown)}.")
    if "rehearse" in steps:
        if system != "linux":
            parser.error("The Mac's bundle is rehearsed on Linux, and without --wine.")
        from build_scripts.package import rehearsal

        rehearsal.run_both()
    if system not in _SYSTEMS or (options.wine and sys.platform != "linux"):
        parser.error("Installers are built on Linux, Windows or macOS, and --wine needs Linux.")
    build, check = _SYSTEMS[system]
    with contextlib.ExitStack() as stack:
        if system == "wine" or (system == "linux" and "check" in steps):
            stack.enter_context(screen.virtual())
        if system == "wine":
            stack.enter_context(wine.session())
        for path in build() if "build" in steps else ():
            size = path.stat().st_size / 1e6
            require(size <= LARGEST_MB, f"{path} is {size:.1f} MB, and at most {LARGEST_MB}.")
        if "check" in steps:
            check()


if __name__ == "__main__":
    main()
