"""The threads for numeric work. NumPy releases the interpreter lock, so threads scale."""

import contextvars
import functools
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from numpy.typing import NDArray

from kdeapp.core.runtime.progress import SILENT, Progress

T = TypeVar("T")
R = TypeVar("R")

_PREFIX = "kdeapp-numeric"
_MOST_TASKS = 4
"""Each long task may hold a large grid."""
_CORES = os.cpu_count() or 1
_blas_lock = threading.Lock()
_blas_users = 0
_blas_limit: Any = None


def thread_count() -> int:
    """Return KDEAPP_THREADS if it is set, else the number of cores, up to 8."""
    asked = os.environ.get("KDEAPP_THREADS", "")
    return max(1, int(asked)) if asked.isdigit() else min(_CORES, 8)


@functools.cache
def _executor(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix=_PREFIX)


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread while any caller uses the pool, so cores are not oversubscribed."""
    global _blas_users, _blas_limit
    with _blas_lock:
        if _blas_users == 0:
            _blas_limit = _blas().limit(limits=1, user_api="blas")
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.restore_original_limits()


def parallel_map(
    function: Callable[[T], R], items: Iterable[T], progress: Progress = SILENT
) -> Iterator[R]:
    """Yield function(item) in the items' order, so no result depends on the thread count.

    Only a few items are taken at once: memory stays bounded, cancelling is quick, and jobs that
    share the pool take turns. A call from inside the pool runs in place.
    """
    rest = iter(items)
    first = list(itertools.islice(rest, 2))
    work, threads = itertools.chain(first, rest), thread_count()
    if threads == 1 or len(first) < 2 or threading.current_thread().name.startswith(_PREFIX):
        for item in work:
            progress.check()
            yield function(item)
        return
    yield from _in_order(_executor(threads), threads, function, work, progress)


def _in_order(
    executor: ThreadPoolExecutor,
    threads: int,
    function: Callable[[T], R],
    work: Iterable[T],
    progress: Progress,
) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    with _single_threaded_blas():
        try:
            for item in work:
                progress.check()
                pending.append(executor.submit(contextvars.copy_context().run, function, item))
                if len(pending) > threads:
                    yield pending.popleft().result()
            while pending:
                progress.check()
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def map_tasks(
    function: Callable[[T], R], items: Sequence[T], progress: Progress = SILENT
) -> list[R]:
    """Like `parallel_map`, for a few long tasks, such as groups, that may use it themselves.

    They get threads of their own, or they would keep other jobs out of the pool.
    """
    threads = min(thread_count(), len(items), _MOST_TASKS)
    if threads < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads, thread_name_prefix="kdeapp-task") as executor:
        return list(_in_order(executor, threads, function, items, progress))


def fill_in_chunks(
    out: NDArray[Any], function: Callable[[slice], Any], size: int, progress: Progress = SILENT
) -> NDArray[Any]:
    """Set out[part] = function(part) on the pool, so that no step takes longer with more rows."""
    parts = chunks(len(out), size)
    for part, values in zip(parts, parallel_map(function, parts, progress), strict=True):
        out[part] = values
    return out


def chunks(length: int, size: int) -> list[slice]:
    """Split range(length) into slices of at most `size`."""
    size = max(1, size)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
