"""What a bundle may hold."""

import io
import re
import tomllib
from importlib import metadata

import pytest
from PIL import Image

from build_scripts.dev import CONSTRAINTS, ROOT
from build_scripts.package import bundle, contents, icons, linux, notices, product, wheels
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.project.file import SUFFIX

WANTED = [
    "PySide6/Qt/lib/libQt6Widgets.so.6",
    "PySide6/Qt/lib/QtSvg.framework/Versions/A/QtSvg",
    "PySide6\\Qt6Core.dll",
    "PySide6/QtGui.abi3.so",
    "PySide6/Qt/plugins/platforms/libqcocoa.dylib",
    "PySide6\\plugins\\platforms\\qwindows.dll",
    "pyqtgraph/Qt/__init__.py",
    "numpy.libs/libgfortran-040039e1.so.5.0.0",
    "vcruntime140.dll",
]
UNWANTED = [
    "PySide6/Qt/lib/libQt6VirtualKeyboard.so.6",
    "PySide6/Qt/lib/QtVirtualKeyboard.framework/Versions/A/QtVirtualKeyboard",
    "PySide6\\Qt6Network.dll",
    "PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so",
    "PySide6\\opengl32sw.dll",
    "ucrtbase.dll",
    "api-ms-win-crt-math-l1-1-0.dll",
]


def places(entries):
    return [place for place, _, _ in contents.trimmed(entries)]


def test_only_the_named_parts_of_qt_are_kept_on_every_system():
    entries = [(place, f"/site-packages/{place}", "BINARY") for place in WANTED + UNWANTED]
    assert places(entries) == WANTED


def test_linux_lends_only_the_libraries_that_a_desktop_may_lack():
    names = ["libxcb-cursor.so.0", "libffi.so.8", "libreadline.so.8", "libfontconfig.so.1"]
    assert places((name, f"/usr/lib/{name}", "BINARY") for name in names) == names[:2]


def test_a_link_goes_with_its_target():
    qml = "PySide6/Qt/lib/QtQml.framework/Versions/A/QtQml"
    links = [("QtQml", qml, "SYMLINK"), ("QtSvg", WANTED[1], "SYMLINK")]
    assert places([(qml, qml, "BINARY"), *links]) == ["QtSvg"]


@pytest.mark.parametrize(("module", "kept"), [("QtQml", False), ("QtSvg", True)])
def test_the_links_inside_a_framework_go_with_it(module, kept):
    folder = f"PySide6/Qt/lib/{module}.framework"
    entries = [
        (f"{folder}/Versions/A/{module}", "/source", "BINARY"),
        (f"{folder}/Versions/Current", "A", "SYMLINK"),
        (f"{folder}/Resources", "Versions/Current/Resources", "SYMLINK"),
        (f"{folder}/{module}", f"Versions/Current/{module}", "SYMLINK"),
    ]
    assert contents.trimmed(entries) == (entries if kept else [])


@pytest.mark.parametrize(
    ("needs", "newest"),
    [("GLIBC_2.9 GLIBC_2.35 GLIBCXX_3.4", (2, 35)), ("GLIBC_2.2.5 GLIBC_ABI_DT_RELR", (2, 36))],
)
def test_the_newest_c_library_is_read_from_the_headers(needs, newest):
    assert linux.newest_needed("GLIBC", needs) == newest


def test_each_system_has_one_pin_of_each_library():
    for system in ("linux", "win32", "darwin"):
        versions = dict(pin.split("==") for pin in wheels.pins(system))
        assert len(versions) == len(wheels.pins(system))
        assert versions["PySide6_Essentials"] == versions["shiboken6"]


def test_every_analysis_is_a_hidden_import():
    assert {entry.module for entry in CATALOGUE} <= set(contents.own_modules())


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("libreadline.so.8", b""),
        ("lib-dynload/_gdbm.cpython-311.so", b""),
        ("PySide6/Qt6Charts.dll", b""),
        ("PySide6/ICUUC.dll", b""),
        ("msvcp140.dll", b"MZ".ljust(64, b"\0") + b"Wine builtin DLL"),
    ],
)
def test_the_search_of_a_bundle_finds_gpl_code_and_parts_of_wine(tmp_path, name, content):
    product.write(tmp_path / "PySide6" / "Qt6Core.dll", b"MZ")
    product.write(tmp_path / name, content)
    assert [found.split()[0] for found in bundle.intruders(tmp_path)] == [name]


def entry_of(name):
    file = next(file for file in metadata.files(name) if file.name == "__init__.py")
    return (name, str(file.locate()), "PYMODULE")


def test_the_notices_hold_the_texts_of_what_is_bundled_and_of_nothing_else():
    text = notices.full_text([entry_of(name) for name in ("PySide6_Essentials", "scipy", "pyproj")])
    for part in ("GNU LESSER GENERAL PUBLIC", "SciPy Developers", "PYTHON SOFTWARE FOUNDATION"):
        assert part in text
    assert f"pyproj {metadata.version('pyproj')}" in text
    assert f"pandas {metadata.version('pandas')}" not in text


def test_a_library_under_the_gpl_stops_the_build():
    with pytest.raises(SystemExit, match=r"GPL.*diptest"):
        notices.full_text([entry_of("diptest")])


def test_every_dependency_is_pinned_and_named_in_the_about_box():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = CONSTRAINTS.read_text("utf-8").lower().replace("_", "-")
    about = (ROOT / "resources" / "licences.txt").read_text("utf-8").lower()
    for name in (re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]):
        assert f"\n{name}==" in pins
        assert name.removesuffix("-essentials") in about


def test_installers_register_the_suffix_that_projects_are_saved_with():
    assert product.PROJECT_SUFFIX == SUFFIX


def test_the_windows_icon_has_every_size():
    sizes = Image.open(io.BytesIO(icons.ico())).info["sizes"]
    assert sizes == {(size, size) for size in icons.SIZES}
