"""What the user asks for, before it is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from kdeapp.core.errors import InputError
from kdeapp.core.settings.setting_types import plain


@dataclass(frozen=True)
class Request:
    analysis: str
    columns: tuple[str, ...] = ()
    """Empty means all of them, other than those that group or weigh."""
    group: str | None = None
    weights: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """JSON values of those Params and Display settings that were set. They may be bad."""

    def with_settings(self, changes: Mapping[str, Any]) -> "Request":
        """Return a copy with these settings changed. None restores a default."""
        merged = {**self.settings, **plain(changes)}
        return replace(self, settings={k: v for k, v in merged.items() if v is not None})

    def with_groups(self, columns: Sequence[str]) -> "Request":
        """Return a copy grouped by up to two columns. The second is the `panels` setting."""
        if len(columns) > 2:
            raise InputError(f"Rows can be grouped by one column or by two, not {len(columns)}.")
        grouped = replace(self, group=next(iter(columns), None))
        return grouped.with_settings({"panels": columns[1]}) if len(columns) == 2 else grouped
