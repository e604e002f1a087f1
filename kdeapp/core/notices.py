"""Things that the user should know about a result, and one-click remedies for them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Severity = Literal["warning", "note"]
"""A warning says that a number or claim in the result may be wrong. Anything else is a note."""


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
    analysis: str = ""
    """Start this analysis on the same columns, with `settings`, and leave the present one."""
    steps: Sequence[Mapping[str, Any]] = ()
    """Steps to add after the table's own. The rest of the edit may name their columns."""
    variables: tuple[str, ...] = ()
    """Columns for the analysis to use in place of its own."""
    group: str = ""
    """A column for the analysis to group by."""
    remake_step: int | None = None
    """The place, from 0, of a kept result to make again."""


@dataclass(frozen=True)
class Notice:
    """`code` is public and stable; `text` is plain text, never markup or command-line syntax."""

    code: str
    text: str
    fixes: tuple[Edit, ...] = ()
    severity: Severity = "note"
    settings: tuple[str, ...] = ()
    """Settings that bear on it, where no fix can say what to set them to."""

    @property
    def for_scripts(self) -> str:
        """The text, and how a script or the command line applies the remedies."""
        return with_syntax(self.text, self.fixes, self.settings)


KINDS: dict[str, "NoticeKind"] = {}
"""Every declared kind, by its code."""


@dataclass(frozen=True)
class NoticeKind:
    """Declares a notice code, once, at module level. Call it to make a notice."""

    code: str
    meaning: str
    severity: Severity

    def __post_init__(self) -> None:
        if KINDS.setdefault(self.code, self) != self:
            raise ValueError(f"The notice code {self.code!r} is declared twice.")

    def __call__(self, text: str, *fixes: Edit, settings: Sequence[str] = ()) -> Notice:
        return Notice(self.code, text, fixes, self.severity, tuple(settings))


def with_syntax(text: str, fixes: Iterable[Edit], settings: Sequence[str]) -> str:
    """Append each remedy as `--set` takes it, since a script has no button to click."""
    hints = [f"{fix.label}: {syntax}" for fix in fixes if (syntax := _syntax(fix))]
    if settings:
        hints.append(f"see {', '.join(settings)}")
    return f"{text} [{'; '.join(hints)}]" if hints else text


def _syntax(fix: Edit) -> str:
    changes = {**fix.settings, **fix.reading}
    if fix.columns:
        changes["column_edits"] = fix.columns
    if fix.steps:
        changes["steps"] = list(fix.steps)
    if fix.variables:
        changes["columns"] = fix.variables
    if fix.group:
        changes["group"] = fix.group
    words = [f"run {fix.analysis}"] if fix.analysis else []
    for name, value in changes.items():
        if value is None:
            words.append(f"without {name}")
        elif isinstance(value, str):
            words.append(f"{name}={value}")
        else:
            words.append(f"{name}={json.dumps(value, ensure_ascii=False, default=float)}")
    return " ".join(words)
