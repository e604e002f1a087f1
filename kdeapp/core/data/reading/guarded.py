"""Calling a library's reader, which knows nothing of Cancel and may fail in any way."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from kdeapp.core.errors import Cancelled, InputError
from kdeapp.core.runtime.progress import Progress

T = TypeVar("T")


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
    if error is None or isinstance(error, InputError | Cancelled | MemoryError):
        return outcome.result()
    if "password" in f"{type(error).__name__} {error}".lower():
        raise encrypted(name)
    raise InputError(
        f"{name} is damaged or cut off, or is not {what}. Copy it again, or save it anew from "
        "the program that made it."
    )


def encrypted(name: str) -> InputError:
    return InputError(
        f"{name} is encrypted with a password. Open it in the program that made it, and save a "
        "copy without one."
    )
