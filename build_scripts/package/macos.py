"""The disk image for this Mac's processor, signed and notarised if there is an identity."""

import json
import os
import platform
import plistlib
import sys
from pathlib import Path
from typing import Any

from build_scripts.package import bundle, mach_o
from build_scripts.package.product import (
    BUILD,
    COPYRIGHT,
    NAME,
    PROJECT_KIND,
    PROJECT_MEDIA_TYPE,
    PROJECT_SUFFIX,
    dotted,
    emptied,
    installer,
    output,
    require,
    run,
    write,
)
from kdeapp.version import VERSION

IDENTIFIER = "app.density-studio"
APP = f"{NAME}.app"
OLDEST_SYSTEM = (15, 0)
"""The latest that any bundled binary declares. PySide's set it."""

_PROJECT_TYPE = f"{IDENTIFIER}.project"
_DATA_TYPES = (
    "public.comma-separated-values-text",
    "public.tab-separated-values-text",
    "org.openxmlformats.spreadsheetml.sheet",
    "com.microsoft.excel.xls",
    "org.oasis-open.opendocument.spreadsheet",
)


def image_path() -> Path:
    return installer(f"macos-{'apple-silicon' if platform.machine() == 'arm64' else 'intel'}.dmg")


def build() -> list[Path]:
    app = bundle.freeze(BUILD / "macos").with_name(APP)
    inspect(app, platform.machine())
    return [disk_image(app)]


def inspect(app: Path, processor: str) -> None:
    found = list(mach_o.faults(app, processor, OLDEST_SYSTEM))
    claim = f"Every link and library resolves, for {processor} and macOS {dotted(OLDEST_SYSTEM)}."
    require(not found, "\n".join([claim, *found]))


def info_plist() -> dict[str, Any]:
    """Finder hands a double-clicked or dropped file to Qt, which sends a QFileOpenEvent."""

    def opens(name: str, role: str, rank: str, *types: str) -> dict[str, Any]:
        return {
            "CFBundleTypeName": name,
            "CFBundleTypeRole": role,
            "LSHandlerRank": rank,
            "LSItemContentTypes": list(types),
        }

    project = {
        "UTTypeIdentifier": _PROJECT_TYPE,
        "UTTypeDescription": PROJECT_KIND,
        "UTTypeConformsTo": ["public.data", "public.content"],
        "UTTypeTagSpecification": {
            "public.filename-extension": [PROJECT_SUFFIX.lstrip(".")],
            "public.mime-type": PROJECT_MEDIA_TYPE,
        },
    }
    return {
        "CFBundleName": NAME,
        "CFBundleDisplayName": NAME,
        "CFBundleShortVersionString": VERSION,
        "CFBundleVersion": VERSION,
        "CFBundleDocumentTypes": [
            opens(PROJECT_KIND, "Editor", "Owner", _PROJECT_TYPE),
            opens("Table", "Viewer", "Alternate", *_DATA_TYPES),
            # SPSS, Stata and SAS files have no agreed type. "None" takes drops, and claims nothing.
            opens("Data", "Viewer", "None", "public.data"),
        ],
        "UTExportedTypeDeclarations": [project],
        "LSApplicationCategoryType": "public.app-category.education",
        "LSMinimumSystemVersion": dotted(OLDEST_SYSTEM),
        "NSHighResolutionCapable": True,
        "NSHumanReadableCopyright": COPYRIGHT,
        "NSPrincipalClass": "NSApplication",
    }


def signing_options(work: Path) -> dict[str, str]:
    """Return the options with which PyInstaller signs every library. Without, it signs ad hoc."""
    if not (identity := os.environ.get("MACOS_SIGNING_IDENTITY")):
        return {}
    # ctypes makes its callbacks in executable memory, which the hardened runtime forbids.
    rights = plistlib.dumps({"com.apple.security.cs.allow-unsigned-executable-memory": True})
    path = write(work / "entitlements.plist", rights)
    return {"codesign_identity": identity, "entitlements_file": str(path)}


def disk_image(app: Path) -> Path:
    stage, image = emptied(app.parent / "image"), image_path()
    run("codesign", "--verify", "--deep", "--strict", app)
    run("ditto", app, stage / APP)
    (stage / "Applications").symlink_to("/Applications")
    layout = ("-volname", NAME, "-fs", "HFS+", "-format", "ULMO")
    run("hdiutil", "create", "-ov", *layout, "-srcfolder", stage, image)
    if identity := os.environ.get("MACOS_SIGNING_IDENTITY"):
        run("codesign", "--timestamp", "--sign", identity, image)
        if profile := os.environ.get("MACOS_NOTARY_PROFILE"):
            _notarise(image, profile)
    return image


def _notarise(image: Path, profile: str) -> None:
    """notarytool can exit with 0 after a refusal, so its answer is read."""
    account = ("--keychain-profile", profile)
    submit = ("xcrun", "notarytool", "submit", image, *account)
    answer = json.loads(output(*submit, "--wait", "--output-format", "json"))
    if answer["status"] != "Accepted":
        run("xcrun", "notarytool", "log", answer["id"], *account)
        sys.exit(f"Apple did not notarise {image.name}: {answer['status']}.")
    run("xcrun", "stapler", "staple", image)
