"""Installing the pinned libraries of another system into a folder."""

import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

from build_scripts.dev import CONSTRAINTS, ROOT
from build_scripts.package.product import run, write

PYTHON = "3.11"

_SOURCE_ONLY = ("FlowIO",)
"""Plain Python with no published wheel. For another system pip takes only wheels."""


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return [*project["dependencies"], *project["optional-dependencies"]["package"]]


def pins(system: str) -> list[str]:
    """Return the pins for a `sys.platform`. pip would judge markers by the one that it runs on."""
    lines = CONSTRAINTS.read_text("utf-8").splitlines()
    every = (Requirement(line) for line in lines if not line.startswith("#"))
    kept = (pin for pin in every if not pin.marker or pin.marker.evaluate({"sys_platform": system}))
    return [f"{pin.name}{pin.specifier}" for pin in kept]


def install(target: Path, system: str, tag: str, *more: str) -> None:
    pip = (sys.executable, "-m", "pip")
    with tempfile.TemporaryDirectory() as folder:
        pinned = ("-q", "-c", write(Path(folder, "pins.txt"), "\n".join(pins(system))))
        run(*pip, "wheel", *pinned, "--no-deps", "--wheel-dir", folder, *_SOURCE_ONLY)
        kind = ("--platform", tag, "--python-version", PYTHON, "--only-binary", ":all:")
        places = ("--find-links", folder, "--target", target, "--no-compile")
        run(*pip, "install", *pinned, *kind, *places, *requirements(), *more)
