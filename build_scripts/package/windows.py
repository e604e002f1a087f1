"""The Windows installer. makensis runs on Windows or on Linux."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from build_scripts.package import bundle, icons
from build_scripts.package.product import (
    BUILD,
    COMMAND,
    COPYRIGHT,
    HERE,
    NAME,
    PROJECT_KIND,
    PROJECT_SUFFIX,
    PUBLISHER,
    RUNTIME,
    installer,
    output,
    run,
    write,
)
from kdeapp.version import VERSION

SETUP = "windows-x64-setup.exe"
_TIMESTAMPS = "http://timestamp.digicert.com"
_AZURE_TIMESTAMPS = "http://timestamp.acs.microsoft.com"
_AZURE_SERVICE = "https://codesigning.azure.net"


def build() -> list[Path]:
    return [setup_program(bundle.freeze(BUILD / "windows"))]


def setup_program(folder: Path) -> Path:
    values = {
        "NAME": NAME,
        "COMMAND": COMMAND,
        "VERSION": VERSION,
        "PUBLISHER": PUBLISHER,
        "COPYRIGHT": COPYRIGHT,
        "SUFFIX": PROJECT_SUFFIX,
        "KIND": PROJECT_KIND,
        "RUNTIME": RUNTIME,
        "BUNDLE": folder,
        "KILOBYTES": sum(path.stat().st_size for path in folder.rglob("*")) // 1024,
        "ICON": write(folder.parent / "app.ico", icons.ico()),
        "OUTPUT": installer(SETUP),
        # NSIS for Windows makes only 32-bit installers, and 64-bit Wine runs only 64-bit ones.
        "TARGET": "x86-unicode" if sys.platform == "win32" else "amd64-unicode",
    }
    if sign := signing_command():
        run(*sign, *sorted(folder.glob("*.exe")))
        values["SIGN"] = subprocess.list2cmdline(sign)
    defines = (f"-D{name}={value}" for name, value in values.items())
    run(_makensis(), "-V2", "-WX", *defines, HERE / "installer.nsi")
    return installer(SETUP)


def signing_command() -> list[str]:
    """Return the command that signs the files named after it; nothing without a certificate."""
    if profile := os.environ.get("AZURE_SIGNING_PROFILE"):
        return _cloud_signer(os.environ["AZURE_SIGNING_ENDPOINT"], profile)
    if not (thumbprint := os.environ.get("WINDOWS_CERTIFICATE_THUMBPRINT")):
        return []
    stamp = ["/tr", _TIMESTAMPS, "/td", "SHA256"]
    return ["signtool", "sign", "/sha1", thumbprint, "/fd", "SHA256", *stamp]


def _cloud_signer(endpoint: str, profile: str) -> list[str]:
    """The key stays with Azure. Its token goes by the environment, since commands are printed."""
    ask = ("account", "get-access-token", "--resource", _AZURE_SERVICE, "--query", "accessToken")
    os.environ["AZURE_SIGNING_TOKEN"] = output(_program("az"), *ask, "--output", "tsv").strip()
    key = ["--storetype", "TRUSTEDSIGNING", "--keystore", endpoint, "--alias", profile]
    stamp = ["--tsaurl", _AZURE_TIMESTAMPS, "--tsmode", "RFC3161"]
    return [_program("jsign"), *key, "--storepass", "env:AZURE_SIGNING_TOKEN", *stamp]


def _program(name: str) -> str:
    """Windows starts a batch file only by its full name."""
    return shutil.which(name) or sys.exit(f"Signing needs {name}. Install it first.")


def version_details(program: str) -> str:
    """Return what Explorer shows under Properties, in the notation that PyInstaller reads."""
    numbers = (*map(int, VERSION.split(".")), 0)
    details = {
        "CompanyName": PUBLISHER,
        "FileDescription": NAME,
        "FileVersion": VERSION,
        "LegalCopyright": COPYRIGHT,
        "OriginalFilename": f"{program}.exe",
        "ProductName": NAME,
        "ProductVersion": VERSION,
    }
    strings = ", ".join(f"StringStruct{pair!r}" for pair in details.items())
    return (
        f"VSVersionInfo(ffi=FixedFileInfo(filevers={numbers}, prodvers={numbers}), kids=["
        f"StringFileInfo([StringTable('040904B0', [{strings}])]), "
        "VarFileInfo([VarStruct('Translation', [0x0409, 1200])])])"
    )


def _makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    return found or sys.exit("The installer is made with NSIS 3.08 or later. Install it first.")
