"""The wheel holds all that the application needs, away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from PIL import Image

from build_scripts.dev import ROOT


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def kdeapp(site, *words):
    script = (
        "import sys; from kdeapp.cli import main; from kdeapp.core.resources import resource;"
        f"assert resource().is_relative_to({str(site)!r}); sys.exit(main())"
    )
    environment = {**os.environ, "PYTHONPATH": str(site)}
    command = [sys.executable, "-c", script, *words]
    return subprocess.check_output(command, cwd=site.parent, env=environment)


def test_it_holds_every_resource_and_the_command(unpacked):
    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*")}

    assert files(unpacked / "kdeapp" / "resources") == files(ROOT / "resources")
    assert "kdeapp.cli:main" in next(unpacked.glob("*.dist-info/entry_points.txt")).read_text()


def test_a_band_is_computed_and_then_shown_in_the_window(unpacked):
    data = unpacked / "kdeapp" / "resources" / "examples" / "geyser.csv"
    printed = kdeapp(
        unpacked, "run", "band", data, "-c", "waiting", "--json", "--save", "p.dstudio"
    )
    assert json.loads(printed)["summary"]["n"] == 299
    kdeapp(unpacked, "p.dstudio", "--screenshot", "window.png")
    with Image.open(unpacked.parent / "window.png") as picture:
        assert picture.width >= 1280
        assert len(picture.getcolors(10**6)) > 100
