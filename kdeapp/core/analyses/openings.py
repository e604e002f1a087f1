"""Kinds of table that an analysis may claim in the catalogue, as what such a file opens on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from kdeapp.core.data import suggest
from kdeapp.core.data.grouping import MAX_GROUPS
from kdeapp.core.data.table import Table

_MOST_OVERLAID = 5


class Opening(NamedTuple):
    rank: int
    """The most specific kind of table has the highest, and wins."""
    columns: tuple[str, ...]
    settings: Mapping[str, Any]
    group: str | None = None


def any_table(table: Table) -> Opening:
    return Opening(0, (), {})


def one_column(table: Table) -> Opening | None:
    if (name := suggest.first_measured(table)) is None:
        return None
    skewed = suggest.needs_log_scale(table.column(name))
    return Opening(1, (name,), {"scale": "log"} if skewed else {})


def positions(table: Table) -> Opening | None:
    pair = suggest.map_pair(table)
    if pair is None or suggest.first_measured(table) not in pair:
        return None
    return Opening(2, pair, {"scale": "lonlat"})


def separate_samples(table: Table) -> Opening | None:
    if not 2 <= len(samples := suggest.separate_samples(table)) <= MAX_GROUPS:
        return None
    stacked = {"arrangement": "ridgelines"} if len(samples) > _MOST_OVERLAID else {}
    return Opening(3, samples, {"layout": "separate", **stacked})
