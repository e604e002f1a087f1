"""Calling a library's reader, which knows nothing of Cancel and may fail in any way."""

import json
import re
import struct
import threading
import zipfile
import zlib
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from kdeapp.core.errors import Cancelled, InputError
from kdeapp.core.runtime.progress import Progress

T = TypeVar("T")

_DAMAGE = (EOFError, zipfile.BadZipFile, zlib.error, struct.error, json.JSONDecodeError)
_SIGNS_OF_DAMAGE = re.compile(
    "unable to (read|seek)|expected number of|unexpected e|fill whole buffer|greater than file size"
    "|no element found|unclosed token|not well-formed|premature end",
    re.IGNORECASE,
)
"""What the libraries say when a file ends early or breaks its format's syntax."""


def guarded(name: str, what: str, load: Callable[[], T], progress: Progress) -> T:
    """Return load(). It runs on a thread of its own, which Cancel leaves behind."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(load())
        except BaseException as error:  # A panic in Rust arrives as a BaseException.
            outcome.set_exception(error)

    threading.Thread(target=work, name="kdeapp-reader", daemon=True).start()
    while not wait([outcome], 0.05).done:
        progress.report(f"Reading {name}")
    error = outcome.exception()
    progress.check()
    if error is None or isinstance(error, InputError | Cancelled | MemoryError | ImportError):
        return outcome.result()
    said = " ".join(str(error).split())[:160] or type(error).__name__
    if "password" in f"{type(error).__name__} {said}".lower():
        raise encrypted(name)
    if isinstance(error, _DAMAGE) or _SIGNS_OF_DAMAGE.search(said):
        raise damaged(name)
    if isinstance(error, UnicodeError) or "encoding" in said or "character set" in said:
        raise InputError(
            f"The text in {name} does not fit its encoding. Choose one in the import options.",
            settings=["encoding"],
        )
    raise InputError(
        f"{name} could not be read as {what}. The reader says: “{said}”. Save it anew, or as CSV, "
        "from the program that made it."
    )


def damaged(name: str) -> InputError:
    return InputError(
        f"{name} is damaged or cut off. Copy or download it again, or save it anew from the "
        "program that made it."
    )


def encrypted(name: str) -> InputError:
    return InputError(
        f"{name} is encrypted with a password. Open it in the program that made it, and save a "
        "copy without one."
    )
