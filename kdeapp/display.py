"""Whether there is a screen for the window, and what to say if not. This loads no Qt."""

import os
import shlex
import sys

from kdeapp.core.resources import resource


def is_missing() -> bool:
    """Return whether nothing tells Qt where to draw, as on a server or in a container."""
    ways = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform == "linux" and not any(map(os.environ.get, ways))


def draw_unseen_if_missing() -> None:
    if is_missing():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"


def advice() -> str:
    program = [sys.executable, sys.argv[0]] if sys.argv[0].endswith(".py") else sys.argv[:1]
    example = ["run", "band", str(resource("examples", "geyser.csv")), "-c", "waiting"]
    return (
        "There is no display to open the window on. Analyses also run without one. This writes "
        "a figure and a table into the folder “results”:\n\n"
        f"    {shlex.join([*program, *example, '--out', 'results'])}"
    )
