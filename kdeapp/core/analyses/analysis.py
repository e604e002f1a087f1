"""What every analysis provides."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from kdeapp.core.runtime.progress import Progress
from kdeapp.core.settings.declaration import Setting, Shape, settings_of

if TYPE_CHECKING:
    from kdeapp.core.data.sample import Samples
    from kdeapp.core.data.selection import SampleChecks
    from kdeapp.core.output.presentation import Presentation

P = TypeVar("P")
D = TypeVar("D")
R = TypeVar("R")


@dataclass(frozen=True)
class Conflict:
    """Settings that have no meaning together. The window disables them, with this reason."""

    settings: tuple[str, ...]
    reason: str


def _no_conflicts(params: Any, shape: Shape) -> Iterable[Conflict]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Analysis(Generic[P, D, R]):
    params: type[P]
    """A frozen dataclass of the settings that change numbers."""
    display: type[D]
    """A frozen dataclass of the settings that change only the figures."""
    compute: Callable[["Samples", P, Progress], Iterator[R]]
    """Yields the estimate first and the full result last; or just the full result."""
    present: Callable[[R, D], "Presentation"]
    conflicts: Callable[[P, Shape], Iterable[Conflict]] = _no_conflicts
    checks: "SampleChecks | None" = None
    """What each sample must pass; by default, what a density needs."""

    @property
    def settings(self) -> Mapping[str, Setting]:
        return {**settings_of(self.params), **settings_of(self.display)}
