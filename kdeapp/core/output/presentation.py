"""Everything that an analysis has to show."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from kdeapp.core.arrays import Ints
from kdeapp.core.notices import Notice
from kdeapp.core.output.features import FeatureIds
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.output.table import TableSpec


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


@dataclass(frozen=True, eq=False)
class Membership:
    """The feature that each of some table rows belongs to."""

    rows: Ints
    features: FeatureIds


@dataclass(frozen=True, kw_only=True, eq=False)
class Presentation:
    words: tuple[str, ...]
    """The result in a few plain sentences, which claim no more than it shows."""
    summary: Mapping[str, Any] = field(default_factory=dict)
    """JSON values. The engine adds `n` and `dropped`."""
    tables: tuple[TableSpec, ...] = ()
    views: tuple[View, ...] = ()
    """The first is shown unless the user picks another."""
    notices: tuple[Notice, ...] = ()
    """The engine puts those about the file and the sample before these."""
    methods: str = ""
    """For the methods paragraph: kernel, bandwidth and rule, kind of band, resamples and seed.
    The engine adds the rows used and dropped, and the version."""
    references: tuple[str, ...] = ()
    bandwidth: BandwidthInUse | None = None
    attachments: tuple[Attachment, ...] = ()
    membership: Membership | None = None
    estimate_key: str = ""
    """Equal for analyses whose feature ids mean the same, because they share an estimate."""
