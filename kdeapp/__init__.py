"""Density Studio. `run` and `InputError` are public; every submodule is internal."""

from kdeapp.api import run
from kdeapp.core.errors import InputError
from kdeapp.version import VERSION as __version__

__all__ = ["InputError", "__version__", "run"]
