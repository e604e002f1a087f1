"""The parts of the macOS build that need no Mac. Apple's tools and PyInstaller are recorded."""

import json
import plistlib
import runpy
import sys
from pathlib import Path
from unittest import mock

import pytest
from PIL import Image
from PySide6.QtGui import QFileOpenEvent

from build_scripts.package import macos, notices, product
from kdeapp.gui.app import Application

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It makes symbolic links.")


@pytest.fixture
def commands(monkeypatch, tmp_path):
    ran = []
    monkeypatch.setattr(product, "DIST", tmp_path / "dist")
    monkeypatch.setattr(macos, "run", lambda *words: ran.append(" ".join(map(str, words))))
    for name in ("MACOS_SIGNING_IDENTITY", "MACOS_NOTARY_PROFILE"):
        monkeypatch.delenv(name, raising=False)
    return ran


def with_apple_answering(monkeypatch, status):
    monkeypatch.setenv("MACOS_SIGNING_IDENTITY", "Developer ID Application")
    monkeypatch.setenv("MACOS_NOTARY_PROFILE", "notary")
    monkeypatch.setattr(macos, "output", lambda *_: json.dumps({"id": "7", "status": status}))


def test_the_recipe_makes_a_signed_app_that_owns_the_project_type(monkeypatch, tmp_path):
    steps = {name: mock.MagicMock() for name in ("Analysis", "PYZ", "EXE", "COLLECT", "BUNDLE")}
    monkeypatch.setenv("MACOS_SIGNING_IDENTITY", "Developer ID Application")
    monkeypatch.setattr(notices, "full_text", lambda entries: "")
    monkeypatch.setattr(sys, "path", sys.path[:])
    given = {**steps, "SPECPATH": str(product.HERE), "workpath": str(tmp_path)}
    with mock.patch.object(sys, "platform", "darwin"):
        runpy.run_path(str(product.HERE / "kdeapp.spec"), given)

    program, app = steps["EXE"].call_args.kwargs, steps["BUNDLE"].call_args.kwargs
    assert (program["console"], program["codesign_identity"]) == (False, "Developer ID Application")
    assert plistlib.loads(Path(program["entitlements_file"]).read_bytes())
    with Image.open(app["icon"]) as icon:
        assert (app["name"], icon.format, icon.size) == (macos.APP, "ICNS", (1024, 1024))
    info = plistlib.loads(plistlib.dumps(app["info_plist"]))
    (declared,) = info["UTExportedTypeDeclarations"]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == ["dstudio"]
    owned = [kind for kind in info["CFBundleDocumentTypes"] if kind["LSHandlerRank"] == "Owner"]
    assert [kind["LSItemContentTypes"] for kind in owned] == [[declared["UTTypeIdentifier"]]]


def test_a_file_from_finder_is_passed_on(qapp):
    application = mock.Mock()
    assert Application.event(application, QFileOpenEvent("/Zoé/a.dstudio"))
    application.file_opened.emit.assert_called_once_with(Path("/Zoé/a.dstudio"))


@pytest.mark.parametrize(("machine", "name"), [("arm64", "apple-silicon"), ("x86_64", "intel")])
def test_without_an_identity_the_image_is_unsigned(commands, monkeypatch, tmp_path, machine, name):
    monkeypatch.setattr(macos.platform, "machine", lambda: machine)
    image = macos.disk_image(tmp_path / macos.APP)
    assert image.name.endswith(f"-macos-{name}.dmg")
    assert (tmp_path / "image" / "Applications").readlink() == Path("/Applications")
    assert commands[-1].startswith("hdiutil create")
    assert commands[-1].endswith(f"-srcfolder {tmp_path / 'image'} {image}")


def test_an_accepted_image_is_signed_and_then_stapled(commands, monkeypatch, tmp_path):
    with_apple_answering(monkeypatch, "Accepted")
    image = macos.disk_image(tmp_path / macos.APP)
    assert commands[-2].endswith(f"--sign Developer ID Application {image}")
    assert commands[-1] == f"xcrun stapler staple {image}"


def test_a_refusal_stops_the_build_and_shows_apples_log(commands, monkeypatch, tmp_path):
    with_apple_answering(monkeypatch, "Invalid")
    with pytest.raises(SystemExit, match="Invalid"):
        macos.disk_image(tmp_path / macos.APP)
    assert commands[-1].startswith("xcrun notarytool log 7")
