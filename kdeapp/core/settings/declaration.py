"""Settings, each declared once as a field of a frozen dataclass.

The form, the command line, the project file, the cache key and the reference page all derive
from these declarations.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from kdeapp.core.errors import InputError
from kdeapp.core.settings.setting_types import Kind, plain

S = TypeVar("S")


@dataclass(frozen=True)
class Shape:
    """What is known about a request before any row is read."""

    dimension: int
    """Columns in each sample."""
    grouped: bool = False
    weighted: bool = False
    response: bool = False
    """Whether one more column follows, which depends on those."""
    by_column: bool = False
    """Whether the groups come from a column, and not only from columns side by side."""
    projected: int = 0
    """If the dimensions are principal components, the number of columns behind them."""


@dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    kind: Kind
    label: str
    help: str
    advanced: bool = False
    when: Callable[[Any, Shape], bool] | None = None
    """Given the Params (also for a Display setting), whether the form shows this setting."""

    def parse(self, value: Any) -> Any:
        """Return the checked value. None stands for the default."""
        if value is None:
            return self.default
        value = plain(value)
        try:
            return self.kind.parse(value)
        except (ValueError, TypeError, OverflowError):
            typed, exact = self.kind.expects_typed(), self.kind.expects()
            raise InputError(
                f"{self.label} must be {typed}{self._say_given(value)}.",
                settings=[self.name if typed == exact else f"{self.name}, which is {exact}"],
            ) from None

    def _say_given(self, value: Any) -> str:
        if isinstance(value, str):
            return f"; it is “{value if len(value) <= 60 else value[:60] + '…'}”"
        if isinstance(value, list | dict):
            return ""
        share = isinstance(value, int | float) and getattr(self.kind, "percent", False)
        if share and abs(value) < 1e15:
            return f"; it is {100 * value:.10g} %"
        return f"; it is {str(value)[:60]}"


_DECLARED: dict[type, dict[str, Setting]] = {}


def setting(
    default: Any,
    kind: Kind,
    label: str,
    help: str,
    *,
    advanced: bool = False,
    when: Callable[[Any, Shape], bool] | None = None,
) -> Any:
    """Declare a dataclass field as a setting. `default` is in its parsed form."""
    declared = Setting("", default, kind, label, help, advanced, when)
    return dataclasses.field(default=default, metadata={"setting": declared})


def settings_of(holder: type) -> Mapping[str, Setting]:
    """Return the settings that a dataclass declares, by name."""
    if holder not in _DECLARED:
        _DECLARED[holder] = {
            field.name: dataclasses.replace(field.metadata["setting"], name=field.name)
            for field in dataclasses.fields(holder)
            if "setting" in field.metadata
        }
    return _DECLARED[holder]


def build(holder: type[S], values: Mapping[str, Any]) -> S:
    """Make `holder` from those of `values` that it declares, checking each."""
    declared = settings_of(holder)
    return holder(**{k: declared[k].parse(v) for k, v in values.items() if k in declared})
