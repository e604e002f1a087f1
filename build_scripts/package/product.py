"""What every system's installer says about the product, and where the work is done."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from build_scripts.dev import ROOT
from kdeapp.version import VERSION

NAME = "Density Studio"
COMMAND = "kdeapp"
SUMMARY = "See what shape your data have, and how sure you can be of it"
PUBLISHER = "The Density Studio developers"
COPYRIGHT = f"{PUBLISHER}, under the MIT licence"
PROJECT_SUFFIX = ".dstudio"
PROJECT_KIND = "Density Studio project"
PROJECT_MEDIA_TYPE = "application/x-density-studio-project"
RUNTIME = "kdeapp-runtime"
"""The folder of libraries beside the programs. An uninstaller deletes it whole."""

HERE = Path(__file__).resolve().parent
BUILD = ROOT / "build"
DIST = ROOT / "dist"


def installer(ending: str) -> Path:
    DIST.mkdir(exist_ok=True)
    return DIST / f"DensityStudio-{VERSION}-{ending}"


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def write(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def run(*command: str | Path, **options: Any) -> None:
    """Run a command, and stop if it fails. No secret may be among its words."""
    print("+", shlex.join(map(str, command)), flush=True)
    if code := subprocess.call(command, **options):
        sys.exit(f"{command[0]} failed with exit code {code}.")


def output(*command: str | Path, **options: Any) -> str:
    return subprocess.check_output(command, encoding="utf-8", errors="replace", **options)


def require(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED  {claim}")
    print(f"ok      {claim}", flush=True)
