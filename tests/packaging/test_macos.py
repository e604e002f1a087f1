"""The parts of the macOS build that need no Mac. Apple's tools and PyInstaller are recorded.

`package rehearse` puts the real libraries through the same checks.
"""

import json
import plistlib
import runpy
import struct
import sys
from pathlib import Path
from unittest import mock

import pytest
from PIL import Image
from PySide6.QtGui import QFileOpenEvent

from build_scripts.package import mach_o, macos, notices, product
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
    monkeypatch.setitem(sys.modules, "PyInstaller.utils.hooks", mock.MagicMock())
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


def binary(path, system=(15, 0), loads="/usr/lib/libSystem.B.dylib", processor=0x100000C):
    """Write a Mach-O library that has only its header, its least system and one library to load."""
    version = struct.pack("<6I", 0x32, 24, 1, system[0] << 16 | system[1] << 8, 0, 0)
    library = struct.pack("<6I64s", 0xC, 88, 24, 0, 0, 0, loads.encode())
    header = struct.pack("<8I", 0xFEEDFACF, processor, 0, 6, 2, 112, 0, 0)
    product.write(path, header + version + library)


@pytest.mark.parametrize(
    ("spoil", "faults"),
    [
        (lambda path: binary(path, loads="@rpath/QtCore.framework/Versions/A/QtCore"), []),
        (lambda path: binary(path, loads="@rpath/QtQml"), ["loads QtQml, which is missing."]),
        (lambda path: binary(path, loads="/usr/local/lib/z"), ["loads z, which is missing."]),
        (lambda path: binary(path, system=(15, 1)), ["declares macOS 15.1."]),
        (lambda path: binary(path, processor=0x1000007), ["has no code for arm64."]),
        (lambda path: path.symlink_to("Versions/Current"), ["links to nothing."]),
    ],
)
def test_what_would_not_load_is_found(tmp_path, spoil, faults):
    libraries = tmp_path / "Contents" / "Frameworks"
    binary(libraries / "Qt" / "QtCore", system=(13, 0))
    (libraries / "QtCore").symlink_to("Qt/QtCore")
    spoil(libraries / "one")
    found = list(mach_o.faults(tmp_path, "arm64", (15, 0)))
    assert found == [f"Contents/Frameworks/one {fault}" for fault in faults]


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
