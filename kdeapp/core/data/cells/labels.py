"""Numbering the distinct texts of a column."""

import itertools
from collections.abc import Sequence

import numpy as np

from kdeapp.core.arrays import Ints
from kdeapp.core.runtime.pool import chunks
from kdeapp.core.runtime.progress import Progress

_MANY = 2000


class Labels:
    """Gives each text a code from 0, and the empty text -1.

    A dictionary of millions of identifiers is slow, and freezes every thread while it grows. So
    a block in which no text repeats is numbered as it stands, and checked by its hashes at the end.
    """

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._known = {"": -1}
        self._unchecked: list[Ints] = []

    def codes(self, texts: Sequence[str]) -> Ints:
        first = len(self.texts)
        if len(texts) > _MANY and len(set(texts[:_MANY])) == _MANY and all(texts):
            hashes = _hashes(texts)
            if _all_differ(hashes):
                self._unchecked.append(hashes)
                self.texts += texts
                return np.arange(first, len(self.texts), dtype=np.int32)
        new = [text for text in dict.fromkeys(texts) if text not in self._known]
        self._known.update(zip(new, itertools.count(first), strict=False))
        self.texts += new
        return np.fromiter(map(self._known.__getitem__, texts), np.int32, len(texts))

    def distinct(self, progress: Progress) -> tuple[list[str], Ints | None]:
        """Return each text once; and the new code for each old one, if any code changes."""
        if not self._unchecked:
            return self.texts, None
        if _all_differ(np.concatenate([_hashes(list(self._known)), *self._unchecked])):
            return self.texts, None
        known, codes = {"": -1}, np.full(len(self.texts) + 1, -1, np.int32)
        for part in chunks(len(self.texts), 1 << 16):
            progress.check()
            codes[part] = [known.setdefault(text, len(known) - 1) for text in self.texts[part]]
        return list(known)[1:], codes


def _hashes(texts: Sequence[str]) -> Ints:
    return np.fromiter(map(hash, texts), np.int64, len(texts))


def _all_differ(hashes: Ints) -> bool:
    ordered = np.sort(hashes)
    return bool(np.all(ordered[1:] != ordered[:-1]))
