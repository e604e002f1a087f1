"""Handing freed memory back to the system, which glibc does not do by itself.

It keeps a heap for each thread that has worked, each as large as it ever was, so a process with
workers grows for hours. Elsewhere this module does nothing.
"""

import ctypes
import functools
import sys
import time

_M_ARENA_MAX = -8
_INTERVAL = 0.5
"""Seconds. More often, a drag would pay for fresh pages at every step."""
_last = 0.0


@functools.cache
def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "gnu_get_libc_version") else None


def use_one_heap() -> None:
    """Call this before any thread starts: only the first heap can be released in full."""
    if library := _glibc():
        library.mallopt(_M_ARENA_MAX, 1)


def release() -> None:
    """Return the heap's free pages. It takes milliseconds, so workers call it."""
    global _last
    if time.monotonic() - _last > _INTERVAL and (library := _glibc()):
        _last = time.monotonic()
        library.malloc_trim(0)
