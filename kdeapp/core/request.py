"""What the user asks for, before it is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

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
