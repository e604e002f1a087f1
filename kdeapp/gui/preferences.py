"""What is remembered between runs, all of it in one folder."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QStandardPaths

_MOST_RECENT = 8


def default_home() -> Path:
    location = QStandardPaths.StandardLocation.GenericDataLocation
    return Path(QStandardPaths.writableLocation(location), "kdeapp")


class Preferences:
    def __init__(self, home: Path) -> None:
        self.home = home
        self._store = QSettings(str(home / "preferences.ini"), QSettings.Format.IniFormat)

    @property
    def recent(self) -> list[Path]:
        """Files that were opened or saved, the latest first."""
        stored = self._store.value("recent") or []
        return [Path(str(path)) for path in (stored if isinstance(stored, list) else [stored])]

    def set_recent(self, paths: list[Path]) -> None:
        self._store.setValue("recent", [str(p) for p in dict.fromkeys(paths)][:_MOST_RECENT])

    def remember(self, path: Path) -> None:
        self.set_recent([path.absolute(), *self.recent])
        self.folder = path.absolute().parent

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        return Path(str(self._store.value("folder", documents)))

    @folder.setter
    def folder(self, path: Path) -> None:
        self._store.setValue("folder", str(path))

    @property
    def theme(self) -> str:
        return str(self._store.value("theme", "system"))

    @theme.setter
    def theme(self, mode: str) -> None:
        self._store.setValue("theme", mode)

    @property
    def geometry(self) -> QByteArray:
        stored = self._store.value("geometry")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    @geometry.setter
    def geometry(self, state: QByteArray) -> None:
        self._store.setValue("geometry", state)
        self._store.sync()
