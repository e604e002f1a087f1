"""Density Studio. `run` and `InputError` are public; every submodule is internal."""

from kdeapp.api import run
from kdeapp.core.errors import InputError

__all__ = ["InputError", "__version__", "run"]
__version__ = "1.0.0"
