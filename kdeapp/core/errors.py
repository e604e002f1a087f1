"""The two ways in which work stops without being a bug."""

from collections.abc import Sequence

from kdeapp.core.notices import Edit, with_syntax


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the way out.

    The window shows `text`, with a button for each fix. `str()` adds the names of the settings
    to change, for scripts and the command line.
    """

    def __init__(self, message: str, *fixes: Edit, settings: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.text, self.fixes, self.settings = message, fixes, tuple(settings)

    def __str__(self) -> str:
        return with_syntax(self.text, self.fixes, self.settings)


class Cancelled(Exception):
    """The user stopped the work. Raised from a progress report."""
