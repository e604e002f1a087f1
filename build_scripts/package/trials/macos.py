"""The disk image: the application is copied out of it, as Finder would, and then used."""

from build_scripts.package import macos, trials
from build_scripts.package.product import BUILD, COMMAND, emptied, run


def check() -> None:
    folder = emptied(BUILD / "trial")
    volume, app = folder / "volume", folder / "Données de Zoé" / macos.APP
    run("hdiutil", "attach", "-nobrowse", "-readonly", "-mountpoint", volume, macos.image_path())
    try:
        run("ditto", volume / macos.APP, app)
    finally:
        run("hdiutil", "detach", "-force", volume)
    run("codesign", "--verify", "--deep", "--strict", app)
    installed = trials.Program([app / "Contents" / "MacOS" / COMMAND], folder)
    trials.use(installed)
    installed.run(trials.PROJECT, "--screenshot", str(trials.PICTURES / "macos.png"))
    trials.compare_starts(installed, trials.from_source(folder))
