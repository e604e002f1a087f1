import numpy as np
import pytest

from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import blocks, read, text
from kdeapp.core.data.source import Source
from kdeapp.core.settings.declaration import build


class Opened:
    """A reading, in plain Python values."""

    def __init__(self, path, options):
        self.path = path
        self.reading = read(Source.of(path), build(ReadOptions, options))
        self.table = self.reading.table
        self.names = [column.name for column in self.table.columns]
        self.kinds = [column.kind for column in self.table.columns]
        self.cells = {column.name: cells_of(column) for column in self.table.columns}
        self.notices = {
            notice.code: notice
            for holder in (self.table, *self.table.columns)
            for notice in holder.notices
        }

    def after(self, code):
        """Read the file again, as the notice's first fix says."""
        return Opened(self.path, self.notices[code].fixes[0].reading)


def cells_of(column):
    if column.kind == "text":
        return [column.labels[code] if code >= 0 else None for code in column.values]
    if column.kind == "date":
        seconds = np.round(column.values * 86_400)
        return [
            None if np.isnan(s) else str(np.datetime64(int(s), "s")).removesuffix("T00:00:00")
            for s in seconds
        ]
    return [value if np.isfinite(value) else None for value in column.values.tolist()]


@pytest.fixture
def cells():
    return cells_of


@pytest.fixture
def opened(tmp_path):
    """Write text or bytes to a file and read it; or read the file at a path."""

    def open_(content, name="data.csv", **options):
        if not isinstance(content, str | bytes):
            return Opened(content, options)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Opened(path, options)

    return open_


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a file of a few hundred rows take the way that a long one takes."""
    monkeypatch.setattr(text, "HEAD", 256)
    monkeypatch.setattr(text, "SURVEY_ROWS", 40)
    monkeypatch.setattr(text, "BLOCK", 700)
    monkeypatch.setattr(blocks, "SHORT", 200)
