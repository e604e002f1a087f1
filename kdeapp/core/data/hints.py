"""Notices that the chosen columns seem to mean something other than the settings say."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.data import suggest
from kdeapp.core.data.naming import distinct_names
from kdeapp.core.data.space import Space
from kdeapp.core.data.steps.formula.parsing import bracketed
from kdeapp.core.data.table import Column, Table
from kdeapp.core.notices import Edit, Notice, NoticeKind

IDENTIFIER = NoticeKind(
    "identifier", "The column seems to number or name things, not measure them.", "warning"
)
UNPAIRED = NoticeKind(
    "unpaired-columns",
    "Columns of different lengths were read as measurements of the same rows.",
    "warning",
)
OTHER_SCALE = NoticeKind(
    "other-scale",
    "The columns look like angles or map coordinates, but were read as they are.",
    "warning",
)
DAY_FRACTIONS = NoticeKind(
    "day-fractions", "A column seems to hold times as fractions of a day.", "warning"
)
_TIME_OF_DAY = re.compile(
    r"(?:fraction|frac|part|time)[\W_]*(?:of[\W_]*)?(?:the[\W_]*|a[\W_]*)?day|day[\W_]*frac",
    re.IGNORECASE,
)


def hints(table: Table, columns: Sequence[Column], space: Space) -> Iterator[Notice]:
    if space.dimension > 1 and suggest.separate_samples(table):
        yield UNPAIRED(
            "The columns differ in length, as separate samples do, but were read as measurements "
            "of the same rows. If the values in a row do not belong together, this result means "
            "nothing.",
            Edit("Treat each column as a sample", {"layout": "separate"}),
        )
    for column in filter(suggest.is_identifier, columns):
        yield IDENTIFIER(
            f"“{column.name}” looks like an identifier, not a measurement. If so, its density "
            "means nothing: choose another column."
        )
    if len(columns) == 1:
        yield from _day_fractions(table, columns[0], space)
    if (
        space.dimension == 1
        and (space.plain or space.period == 360)
        and all(map(suggest.is_axial, columns))
    ):
        yield OTHER_SCALE(
            f"“{columns[0].name}” looks like the direction of a line, where 179° lies next to 0°. "
            "If so, one peak there is cut in two here.",
            Edit("Treat them as axes", {"scale": "axial"}),
        )
        return
    if not space.plain:
        return
    if space.dimension == 1 and all(map(suggest.is_direction, columns)):
        yield OTHER_SCALE(
            f"“{columns[0].name}” looks like a direction in degrees. If so, 359 lies next to 0, "
            "and the scale should wrap around.",
            Edit("Wrap around the circle", {"scale": "degrees"}),
        )
    if space.variables[0].name == columns[0].name and tuple(
        c.name for c in columns[:2]
    ) == suggest.map_pair(table):
        yield OTHER_SCALE(
            "The columns look like longitude and latitude, but are read as plain numbers. As a map "
            "they give distances in metres and areas in km².",
            Edit("Treat them as a map", {"scale": "lonlat"}),
        )


def _day_fractions(table: Table, column: Column, space: Space) -> Iterator[Notice]:
    clock = any(transform.clock for transform in space.transforms)
    if column.kind != "number" or not (clock or _TIME_OF_DAY.search(column.name)):
        return
    if np.fmin.reduce(column.values) < 0 or np.fmax.reduce(column.values) > 1:
        return
    name = distinct_names([*(other.name for other in table.columns), "time of day"])[-1]
    step = {
        "step": "formula",
        "name": name,
        "formula": f"{bracketed(column.name)} * 24",
        "unit": "h",
    }
    effect = (
        "As hours, they all fall between 00:00 and 01:00."
        if clock
        else "If so, 1 lies next to 0, and they belong on a clock."
    )
    yield DAY_FRACTIONS(
        f"“{column.name}” lies between 0 and 1, so it may hold fractions of a day. {effect}",
        Edit("Convert them to hours", {"scale": "hours"}, steps=[step], variables=(name,)),
    )
