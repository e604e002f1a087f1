"""Which columns a first look at a table should use."""

import re

import numpy as np

from kdeapp.core.arrays import Floats
from kdeapp.core.data.table import Column, Table

_SURVEY = 5000
_IDENTIFIERS = frozenset(
    [
        "id",
        "ids",
        "identifier",
        "index",
        "idx",
        "key",
        "no",
        "nr",
        "row",
        "rownames",
        "code",
        "serial",
        "case",
        "obs",
        "zip",
        "postcode",
        "lfd",
        "unnamed",
        "fid",
        "objectid",
    ]
)
_CODE_NAME = re.compile(
    r"(?<!lip|.ac|hum|flu|sol)(?<!thyro|stero)id$|seqn|^(subj(ect)?|patient|participant|respondent|record)"
    r"[ _]?(n[or]|num(ber)?)?$",
    re.IGNORECASE,
)
"""Names such as CASEID, which mark an identifier if the whole numbers under them all differ."""
_LONGITUDES = frozenset(["lon", "long", "lng", "longitude", "longitud", "länge", "längengrad"])
_DIRECTIONS = frozenset(["direction", "dir", "heading", "bearing", "azimuth", "aspect", "angle"])
_AXES = frozenset(["strike", "strikes", "lineament", "lineation", "axial", "streichen"])
_LATITUDES = frozenset(["lat", "latitude", "latitud", "breite", "breitengrad"])


def measured(table: Table) -> list[str]:
    """Return the number and date columns, those that look most like measurements first."""
    return [c.name for c in sorted((c for c in table.columns if c.kind != "text"), key=_flaw)]


def group_columns(table: Table) -> list[str]:
    """Return the columns that have a few categories, with several rows in each."""
    counts = ((column, survey(column)) for column in table.columns if column.kind != "date")
    return [c.name for c, seen in counts if 2 <= len(np.unique(seen)) <= min(20, len(seen) / 3)]


def first_measured(table: Table) -> str | None:
    """Return the first column of measurements: no row number, identifier, code or constant.

    Failing that, the column that comes closest; None if there are no numbers or dates.
    """
    first = next((column.name for column in table.columns if is_measurement(column)), None)
    return first or next(iter(measured(table)), None)


def separate_samples(table: Table) -> tuple[str, ...]:
    """Return the columns if each looks like a sample of its own, so that rows mean nothing.

    Such a table holds only measurements, in unbroken columns that end at different rows.
    """
    if all(np.isfinite(column.values[-1:]).all() for column in table.columns):
        return ()
    lengths = set()
    for column in table.columns:
        if not is_measurement(column):
            return ()
        filled = np.isfinite(column.values)
        length = np.count_nonzero(filled)
        if not filled[:length].all():
            return ()
        lengths.add(length)
    ragged = max(lengths, default=0) - min(lengths, default=0) > 2
    return tuple(column.name for column in table.columns) if ragged else ()


def needs_log_scale(column: Column) -> bool:
    """Whether the values are positive, and so skewed that a plain axis shows one spike.

    That is, most of them crowd into the lowest tenth of the axis, even without the highest few.
    """
    values = survey(column)
    if column.kind != "number" or len(values) < 10 or np.any(column.values <= 0):
        return False
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    return bool(high > 30 * low and middle < high / 10)


def is_measurement(column: Column) -> bool:
    return column.kind != "text" and _flaw(column) == 0


def is_identifier(column: Column) -> bool:
    """Whether the column is named as an identifier, and holds only whole numbers."""
    if column.kind != "number" or not {"id", "identifier", "rownames"} & words_of(column.name):
        return False
    return not np.any(survey(column) % 1)


def names_rows(column: Column) -> bool:
    """Whether the column is an identifier by its name, or a running number or a unique code."""
    if is_identifier(column):
        return True
    values = survey(column)
    return _flaw(column) == 4 and len(np.unique(values)) > 0.95 * len(values)


def is_direction(column: Column) -> bool:
    """Whether the values fill the circle of degrees, or most of it under a name that says so."""
    values = survey(column)
    if column.kind != "number" or len(values) < 10:
        return False
    low, high = values.min(), values.max()
    if not (0 <= low <= high <= 360 or -180 <= low <= high <= 180):
        return False
    return bool(high - low > (270 if _DIRECTIONS & words_of(column.name) else 355))


def is_axial(column: Column) -> bool:
    """Whether the column is named as an undirected line, such as a strike, and holds degrees."""
    values = survey(column)
    if column.kind != "number" or len(values) < 10 or not _AXES & words_of(column.name):
        return False
    return bool(values.min() >= -90 and values.max() <= 360 and np.ptp(values) > 90)


def _flaw(column: Column) -> int:
    values = survey(column)
    distinct = len(np.unique(values))
    if distinct < 2:
        return 5
    if column.kind == "date":
        return 2
    if np.any(values != np.round(values)):
        return 0 if distinct > 4 else 1
    steps = np.diff(column.values[:_SURVEY])
    counting = len(steps) > 1 and (
        np.mean(steps == 1) > 0.8 or (np.all(steps > 0) and distinct > 50)
    )
    coded = _CODE_NAME.search(column.name) and distinct > 0.95 * len(values)
    if counting or coded or _IDENTIFIERS & words_of(column.name):
        return 4
    if (
        column.value_labels
        or distinct <= min(10, len(values) / 3)
        or "year" in words_of(column.name)
    ):
        return 3
    return 0


def map_pair(table: Table) -> tuple[str, str] | None:
    """Return the columns that look like longitude and latitude in degrees, if there are such."""
    longitude, latitude = _named(table, _LONGITUDES, 360), _named(table, _LATITUDES, 90)
    return (longitude, latitude) if longitude and latitude and longitude != latitude else None


def _named(table: Table, words: frozenset[str], limit: float) -> str | None:
    for column in table.columns:
        if column.kind == "number" and words & words_of(column.name):
            values = survey(column)
            if len(values) and np.mean(np.abs(values) <= limit) > 0.9:
                return column.name
    return None


def survey(column: Column) -> Floats:
    values = column.values[:: len(column.values) // _SURVEY + 1]
    return values[values >= 0 if column.kind == "text" else np.isfinite(values)]


def words_of(name: str) -> set[str]:
    """Split "decimalLongitude" and "event-id" alike."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
