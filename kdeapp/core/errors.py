"""The two ways in which work stops without being a bug."""

from kdeapp.core.notices import Edit


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the way out."""

    def __init__(self, message: str, *fixes: Edit) -> None:
        super().__init__(message)
        self.fixes = fixes


class Cancelled(Exception):
    """The user stopped the work. Raised from a progress report."""
