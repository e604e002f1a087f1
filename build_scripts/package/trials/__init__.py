"""Installing a system's installer, using it and removing it. This is what the systems share."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from build_scripts.dev import ROOT
from build_scripts.package.product import BUILD, output, require, run
from kdeapp.core.resources import resource

PICTURES = BUILD / "screenshots"
PROJECT = "geyser.dstudio"
SLOWEST_START = 1.5
_PATIENCE = 120
_ROUNDS = 7


@dataclass(frozen=True)
class Program:
    """A way to start kdeapp in a folder, where it finds and leaves files by their bare names."""

    command: Sequence[str | Path]
    folder: Path
    environment: Mapping[str, str] | None = None

    def run(self, *words: str) -> None:
        run(*self.command, *words, cwd=self.folder, env=self.environment)

    def output(self, *words: str) -> str:
        return output(*self.command, *words, cwd=self.folder, env=self.environment)

    def start_time(self) -> float:
        """Return the seconds from starting it until its picture of the start page is on disk."""
        picture, began = self.folder / "start.png", time.time()
        self.output("--screenshot", picture.name)
        saved = picture.stat().st_mtime
        picture.unlink()
        return saved - began


def from_source(folder: Path) -> Program:
    return Program([sys.executable, ROOT / "main.py"], folder, compiling(os.environ))


def compiling(environment: Mapping[str, str]) -> dict[str, str]:
    """Let Python keep its bytecode, as it does for anybody who runs from source."""
    return {name: value for name, value in environment.items() if name != "PYTHONDONTWRITEBYTECODE"}


def use(program: Program) -> None:
    """Run the self-test and the command line, and leave PROJECT in the program's folder."""
    PICTURES.mkdir(parents=True, exist_ok=True)
    program.run("--self-test")
    (program.folder / "geyser.csv").write_bytes(resource("examples", "geyser.csv").read_bytes())
    words = program.output("run", "band", "geyser.csv", "-c", "waiting", "--save", PROJECT)
    require("95" in words and (program.folder / PROJECT).exists(), "The command line prints.")


def compare_starts(installed: Program, source: Program) -> None:
    """The two take turns, so that a busy machine slows both; the first round fills the caches."""
    rounds = [(installed.start_time(), source.start_time()) for _ in range(_ROUNDS + 1)][1:]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    require(
        ours <= SLOWEST_START * theirs,
        f"The start page takes {ours:.2f} s installed and {theirs:.2f} s from source: "
        f"{ours / theirs:.2f} times as long, and at most {SLOWEST_START}.",
    )


def eventually(holds: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + _PATIENCE
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.5)
    return True


def succeeds(*command: str | Path, environment: Mapping[str, str] | None = None) -> bool:
    return subprocess.run(command, env=environment, capture_output=True).returncode == 0
