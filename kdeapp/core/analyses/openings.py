"""Kinds of table that an analysis may claim in the catalogue, as what such a file opens on."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kdeapp.core.data import censoring, suggest, tracks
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


def follow_up_times(table: Table, preferred: Sequence[str] = ()) -> Opening | None:
    """Find a time with its event column: a duration, or else the last of two columns of dates."""
    times = [column for column in table.columns if censoring.is_time(column)]
    dates = [column for column in table.columns if column.kind == "date"]
    times.sort(key=lambda column: column.name not in preferred)
    if not times and len(dates) < 2:
        return None
    time = times[0] if times else max(dates, key=lambda column: np.median(suggest.survey(column)))
    settings = {}
    if event := censoring.event_column(table, time.name):
        settings["event"] = event.name
    if not times:
        starts = [column for column in dates if column is not time]
        settings["origin"] = (censoring.entry_column(table, time) or starts[-1]).name
    elif entry := censoring.entry_column(table, time):
        settings["entry"] = entry.name
    return Opening(2, (time.name,), settings)


def censored_times(table: Table) -> Opening | None:
    """Claim a table that leads with a follow-up time, and has its event column."""
    offer = follow_up_times(table)
    if offer is None or "event" not in offer.settings:
        return None
    leading = suggest.first_measured(table) in (*offer.columns, *offer.settings.values())
    return offer if leading else None


def positions(table: Table) -> Opening | None:
    pair = suggest.map_pair(table)
    if pair is None or suggest.first_measured(table) not in pair:
        return None
    return Opening(2, pair, {"scale": "lonlat"})


def track_columns(table: Table, preferred: Sequence[str] = ()) -> Opening | None:
    """Find a track's coordinates, its time and its animal."""
    plane = tracks.plane_pair(table)
    pair = plane if tuple(preferred) == plane else suggest.map_pair(table) or plane
    columns = pair or tuple(preferred)
    if len(columns) != 2:
        return None
    settings = {"scale": "lonlat"} if columns == suggest.map_pair(table) else {}
    if (time := tracks.time_column(table)) and time.name not in columns:
        settings["time"] = time.name
    animal = tracks.animal_column(table)
    return Opening(4, columns, settings, animal.name if animal else None)


def movebank_tracks(table: Table) -> Opening | None:
    """Claim an export from Movebank, without the fixes that it marks as outliers."""
    offer = track_columns(table) if tracks.is_movebank(table) else None
    if offer is None or "time" not in offer.settings:
        return None
    kept = tracks.without_outliers(table)
    return offer._replace(settings={**offer.settings, "filter": kept}) if kept else offer


def separate_samples(table: Table) -> Opening | None:
    if not 2 <= len(samples := suggest.separate_samples(table)) <= MAX_GROUPS:
        return None
    stacked = {"arrangement": "ridgelines"} if len(samples) > _MOST_OVERLAID else {}
    return Opening(3, samples, {"layout": "separate", **stacked})
