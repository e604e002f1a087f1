"""Members of a project's archive, moved in pieces so that the window never waits for long."""

import io
import json
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress

_PIECE = 1 << 20
_TEXTS_A_LINE = 10_000


class Archive:
    def __init__(self, zipped: zipfile.ZipFile, progress: Progress, label: str) -> None:
        self._zipped = zipped
        self._progress = progress
        self._label = label

    def write(self, name: str, data: bytes | memoryview, *, compress: bool = False) -> None:
        view = memoryview(data)
        self._write(name, (view[part] for part in chunks(len(view), _PIECE)), compress)

    def read(self, name: str) -> bytes:
        whole = io.BytesIO()
        whole.writelines(self._pieces(name))
        return whole.getvalue()

    def write_array(self, name: str, values: NDArray[Any], dtype: str) -> None:
        parts = chunks(len(values), _PIECE // 8)
        self._write(name, (values[part].astype(dtype).tobytes() for part in parts), False)

    def read_array(self, name: str, dtype: str) -> NDArray[Any]:
        raw, filled = np.empty(self._zipped.getinfo(name).file_size, np.uint8), 0
        for piece in self._pieces(name):
            raw[filled : (filled := filled + len(piece))] = np.frombuffer(piece, np.uint8)
        return raw[:filled].view(dtype)

    def write_texts(self, name: str, texts: Sequence[str]) -> None:
        lines = (f"{json.dumps(texts[part])}\n" for part in chunks(len(texts), _TEXTS_A_LINE))
        self._write(name, (line.encode() for line in lines), False)

    def read_texts(self, name: str) -> tuple[str, ...]:
        texts: list[str] = []
        with self._zipped.open(name) as member:
            for line in io.BufferedReader(member):  # type: ignore[type-var]
                self._progress.report(self._label)
                texts += map(str.__str__, json.loads(line))
        return tuple(texts)

    def _write(self, name: str, pieces: Iterable[bytes | memoryview], compress: bool) -> None:
        self._zipped.compression = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        self._zipped.compresslevel = 1
        with self._zipped.open(name, "w", force_zip64=not compress) as member:
            for piece in pieces:
                self._progress.report(self._label)
                member.write(piece)

    def _pieces(self, name: str) -> Iterator[bytes]:
        with self._zipped.open(name) as member:
            while piece := member.read(_PIECE):
                self._progress.report(self._label)
                yield piece
