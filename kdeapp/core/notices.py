"""Things that the user should know about a result, and one-click remedies for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Edit:
    """A change that a click or a drag makes. Values are JSON, as on the command line."""

    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    """New settings for the analysis; None restores a default."""
    everywhere: bool = False
    """Also apply `settings` to the other analyses of the same columns that take them."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """New options for reading the file."""
    columns: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """New edits of columns, by column name."""


@dataclass(frozen=True)
class Notice:
    """`code` is public and stable; `text` is plain text, never markup."""

    code: str
    text: str
    fixes: tuple[Edit, ...] = ()


MEANINGS: dict[str, str] = {}
"""Every declared code and what it means, for the reference page."""


@dataclass(frozen=True)
class NoticeKind:
    """Declares a notice code, once, at module level. Call it to make a notice."""

    code: str
    meaning: str

    def __post_init__(self) -> None:
        if MEANINGS.setdefault(self.code, self.meaning) != self.meaning:
            raise ValueError(f"The notice code {self.code!r} is declared twice.")

    def __call__(self, text: str, *fixes: Edit) -> Notice:
        return Notice(self.code, text, fixes)
