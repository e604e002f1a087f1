"""Loading the heavy libraries and the analyses, which only workers may do."""

import gc
import importlib
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from kdeapp.core.analyses import catalogue
from kdeapp.core.analyses.analysis import Analysis
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.source import Source
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import build

if TYPE_CHECKING:
    from kdeapp.core.data.reading import Reading

_COMMON = ("pandas", "kdeapp.core.data.reading", "kdeapp.core.engine")
_lock = threading.Lock()
"""Two threads that import packages with circular imports can each see the other's half made."""
_analyses: dict[str, Analysis[Any, Any, Any]] = {}
_modules: set[str] = set()


def require(*modules: str) -> None:
    """Import what nearly all work needs, and these modules too."""
    for name in (*_COMMON, *modules):
        if name not in _modules:
            with _lock:
                importlib.import_module(name)
                _modules.add(name)
                # Libraries live for ever, and walking them would stall every garbage collection.
                gc.freeze()


def importing() -> bool:
    return _lock.locked()


def load(name: str) -> Analysis[Any, Any, Any]:
    if name not in _analyses:
        entry = catalogue.find(name)
        require(entry.module)
        _analyses[name] = entry.load()
    return _analyses[name]


def loaded(name: str) -> Analysis[Any, Any, Any] | None:
    """Return the analysis if a worker has loaded it. The window's thread may ask this."""
    return _analyses.get(name)


def read(source: Source, options: Mapping[str, Any], progress: Progress) -> "Reading":
    """Read a table with JSON options."""
    require()
    from kdeapp.core.data import reading

    return reading.read(source, build(ReadOptions, options), progress)


def warm_up(progress: Progress) -> None:
    """Load what a first result needs, while the user is still choosing a file."""
    progress.check()
    load(catalogue.USUAL.name)
    require("chardet")
    from kdeapp.core.data.reading.decoding import encoding_of

    encoding_of(b"name")  # Its first call loads its models of languages.
