"""A virtual X screen, and pictures of what is on it."""

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from PIL import ImageGrab

from build_scripts.package.linux import ensure_tools
from build_scripts.package.trials import eventually


@contextlib.contextmanager
def virtual() -> Iterator[None]:
    """Make every program that starts meanwhile draw on a new Xvfb."""
    ensure_tools(Xvfb="xvfb", xdotool="xdotool")
    command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", "1440x900x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout is not None
        os.environ["DISPLAY"] = f":{server.stdout.readline().strip()}"
        for name in ("WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
            os.environ.pop(name, None)
        try:
            yield
        finally:
            server.terminate()


def photograph(title: str, target: Path) -> bool:
    """Save the screen once a window with this title has stopped changing; False if none comes."""
    search = ["xdotool", "search", "--onlyvisible", "--name", title]
    if not eventually(lambda: subprocess.call(search, stdout=subprocess.DEVNULL) == 0):
        return False
    picture = ImageGrab.grab()
    for _ in range(20):
        time.sleep(4)
        earlier, picture = picture, ImageGrab.grab()
        if picture == earlier:
            break
    picture.save(target)
    return True
