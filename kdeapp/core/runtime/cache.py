"""A cache of computed stages, limited in bytes and in age."""

import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")

DEFAULT_LIMIT = 768 * 2**20
LIFETIME = 200
"""An entry goes when `Cache.age` has been called this many times since it was last used."""
_OVERHEAD = 2048
"""Charged for every entry, so that tiny ones cannot pile up without end."""

_SMALL = {float, int, str, bool, type(None)}

new_token = itertools.count().__next__
"""A number that stands for an immutable object in keys: far cheaper than hashing its rows."""


@dataclass(slots=True)
class _CacheEntry:
    value: Any
    size: int
    used: int


class Cache:
    """Least recently used entries go first. Safe to share between threads."""

    def __init__(self, limit: int = DEFAULT_LIMIT) -> None:
        self.limit = limit
        self.size = 0
        self._entries: OrderedDict[Hashable, _CacheEntry] = OrderedDict()
        self._now = 0
        self._lock = threading.Lock()

    def find(self, key: Hashable) -> Any:
        """Return what is stored under `key`, or None."""
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                return None
            self._entries.move_to_end(key)
            entry.used = self._now
            return entry.value

    def store(self, key: Hashable, value: Any, size: int | None = None) -> None:
        if self.limit == 0:
            return
        size = _OVERHEAD + (size_of(value) if size is None else size)
        if size > self.limit:
            return
        with self._lock:
            replaced = self._entries.pop(key, None)
            self.size += size - (replaced.size if replaced else 0)
            self._entries[key] = _CacheEntry(value, size, self._now)
            while self.size > self.limit:
                self._drop_oldest()

    def age(self) -> None:
        """Count one change by the user, so that long work on small data never fills the limit."""
        with self._lock:
            self._now += 1
            while self._entries and next(iter(self._entries.values())).used <= self._now - LIFETIME:
                self._drop_oldest()

    def close(self) -> None:
        """Drop every entry, and take no more.

        Entries refer back to their cache, and the window's garbage collector passes over what was
        alive when a library was loaded, so they might otherwise never be freed.
        """
        with self._lock:
            self.limit = self.size = 0
            self._entries.clear()

    def _drop_oldest(self) -> None:
        self.size -= self._entries.popitem(last=False)[1].size

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the stored value, making it first if need be.

        The lock is not held meanwhile: two threads may both make it, but neither waits on
        work that the other might cancel.
        """
        found = self.find(key)
        if found is None:
            found = (make(),)
            self.store(key, found)
        return found[0]


def size_of(value: Any) -> int:
    """Return the bytes of the arrays that `value` holds.

    Objects whose class sets `shared = True` (a table, a sample's rows) are accounted for
    elsewhere, and count as nothing.
    """
    total = 0
    seen: set[int] = set()
    stack = [value]
    while stack:
        item = stack.pop()
        if type(item) in _SMALL or id(item) in seen or getattr(type(item), "shared", False):
            continue
        seen.add(id(item))
        if isinstance(item, tuple | list):
            total += 8 * len(item)
            stack.extend(item)
        elif isinstance(size := getattr(item, "nbytes", None), int):
            total += size
        elif isinstance(item, Mapping):
            stack.extend(item.values())
        elif hasattr(item, "__dict__") and not callable(item):
            stack.extend(list(vars(item).values()))
    return total
