"""`kdeapp --self-test`: whether this copy of the application is whole, and computes correctly."""

import functools
import importlib
import pkgutil
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

import kdeapp
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.version import VERSION

Check: TypeAlias = tuple[str, Callable[[], object]]


def run() -> int:
    """Print a line for each check, and return 1 if any failed. The user's files are not touched."""
    print(f"Density Studio {VERSION} on {sys.platform}", flush=True)
    with tempfile.TemporaryDirectory(prefix="kdeapp é ", ignore_cleanup_errors=True) as folder:
        return report(_checks(Path(folder)))


def report(checks: Iterable[Check]) -> int:
    passed = [_passes(*check) for check in checks]
    print(f"{sum(passed)} of {len(passed)} checks passed.")
    return 0 if all(passed) else 1


def _passes(name: str, check: Callable[[], object]) -> bool:
    try:
        check()
    except Exception:
        print(f"FAILED  {name}\n{traceback.format_exc()}", flush=True)
        return False
    print(f"ok      {name}", flush=True)
    return True


def _checks(folder: Path) -> Iterator[Check]:
    yield "Every module loads", _import_all
    from kdeapp.self_test import analyses, formats, maps, steps, window

    for entry in CATALOGUE:
        yield f"Analysis: {entry.name}", functools.partial(analyses.check, entry.name)
    yield "Coastlines", maps.coasts
    yield "A study area", maps.study_area
    yield "Hot and cold spots", maps.ratio
    yield "Shaping a table", steps.check
    yield from formats.checks(folder)
    yield "The window", functools.partial(window.check, folder)


def _import_all() -> None:
    for module in pkgutil.walk_packages(kdeapp.__path__, "kdeapp."):
        if module.name != "kdeapp.__main__":
            importlib.import_module(module.name)
