"""PyInstaller's recipe for all three systems. bundle.py runs it."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(SPECPATH).parents[1]))

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from build_scripts.dev import ROOT
from build_scripts.package import contents, icons, macos, notices, windows
from build_scripts.package.product import COMMAND, HERE, NAME, RUNTIME, write

work = Path(workpath)
resources = ROOT / "resources"
found = Analysis(
    [str(HERE / "launcher.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(path), str("kdeapp" / path.parent.relative_to(ROOT)))
        for path in resources.rglob("*")
        if path.is_file() and path != resources / "licences.txt"
    ]
    + [entry for name in contents.FOUND_AT_RUN_TIME for entry in collect_data_files(name)]
    + [entry for name in contents.VERSIONED for entry in copy_metadata(name)],
    hiddenimports=contents.own_modules()
    + [module for name in contents.FOUND_AT_RUN_TIME for module in collect_submodules(name)],
    excludes=list(contents.EXCLUDED_MODULES),
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
)
files = contents.trimmed([*found.binaries, *found.datas])
licences = write(work / "licences.txt", notices.full_text([*found.scripts, *found.pure, *files]))
files.append((str(Path("kdeapp", "resources", "licences.txt")), str(licences), "DATA"))
modules = PYZ(found.pure)


def program(name, **options):
    return EXE(
        modules,
        found.scripts,
        name=name,
        exclude_binaries=True,
        contents_directory=RUNTIME,
        upx=False,
        **options,
    )


if sys.platform == "win32":
    # A Windows program either has a console or cannot print, so there is one of each.
    programs = [
        program(
            name,
            console=console,
            icon=str(write(work / "app.ico", icons.ico())),
            version=str(write(work / f"{name}.version", windows.version_details(name))),
        )
        for name, console in ((NAME, False), (COMMAND, True))
    ]
elif sys.platform == "darwin":
    programs = [program(COMMAND, console=False, **macos.signing_options(work))]
else:
    programs = [program(COMMAND)]

folder = COLLECT(*programs, files, name=COMMAND, upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=f"{NAME}.app",
        icon=str(write(work / "app.icns", icons.icns())),
        bundle_identifier=macos.IDENTIFIER,
        info_plist=macos.info_plist(),
    )
