"""Everything that an analysis has to show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from kdeapp.core.arrays import Ints
from kdeapp.core.notices import Notice
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.table import PrintTable, TableSpec


@dataclass(frozen=True)
class View:
    """A figure, built only when someone wants to see it."""

    name: str
    """Public: the stem of its exported files."""
    title: str
    build: Callable[[], FigureSpec]


@dataclass(frozen=True)
class Attachment:
    """A file that is neither a figure nor a table, such as GeoJSON."""

    filename: str
    title: str
    build: Callable[[], bytes]


@dataclass(frozen=True)
class BandwidthInUse:
    """What the smoothing slider starts from."""

    value: float | list[list[float]]
    """As the `bandwidth` setting takes it: a standard deviation, or a variance matrix."""
    text: str
    """The rule and the amount, in the data's units."""
    exact: Mapping[str, Any] | None = None
    """Each group's own, as the setting takes them, where `value` is only typical of them."""


@dataclass(frozen=True, eq=False)
class Membership:
    """The feature that each of some table rows belongs to."""

    rows: Ints
    features: FeatureIds


@dataclass(frozen=True, kw_only=True, eq=False)
class Presentation:
    words: tuple[str, ...]
    """Plain sentences, which claim no more than was shown. The first is the headline, which
    answers the user's question in at most 30 words; the window folds the rest away."""
    key_numbers: tuple[PrintTable, ...] = ()
    """Small tables as a journal prints them. The first is shown under the warnings."""
    summary: Mapping[str, Any] = field(default_factory=dict)
    """JSON values. The engine adds `n` and `dropped`."""
    tables: tuple[TableSpec, ...] = ()
    views: tuple[View, ...] = ()
    """The first is shown unless the user picks another."""
    notices: tuple[Notice, ...] = ()
    """The engine adds those about the file and the sample, and merges those of one kind."""
    methods: str = ""
    """For the methods paragraph: kernel, bandwidth and rule, kind of band, resamples and seed.
    The engine adds the rows used and dropped, and the version."""
    references: tuple[str, ...] = ()
    bandwidth: BandwidthInUse | None = None
    ticks: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)
    """For each `ColumnValues` setting, the column's values, and whether each was taken."""
    attachments: tuple[Attachment, ...] = ()
    membership: Membership | None = None
    estimate_key: str = ""
    """Equal for analyses whose feature ids mean the same, because they share an estimate."""

    @property
    def headline(self) -> str:
        return self.words[0]

    @property
    def details(self) -> tuple[str, ...]:
        return self.words[1:]
