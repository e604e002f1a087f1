"""Notices that the chosen columns seem to mean something other than the settings say."""

from collections.abc import Iterator, Sequence

from kdeapp.core.data import suggest
from kdeapp.core.data.space import Space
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
    if not space.plain:
        return
    if space.dimension == 1 and all(map(suggest.is_direction, columns)):
        yield OTHER_SCALE(
            f"“{columns[0].name}” looks like a direction in degrees. If so, 359 lies next to 0, "
            "and the scale should wrap around (scale=degrees).",
            Edit("Wrap around the circle", {"scale": "degrees"}),
        )
    if space.dimension == 2 and tuple(c.name for c in columns) == suggest.map_pair(table):
        yield OTHER_SCALE(
            "The columns look like longitude and latitude, but are read as plain numbers. As a map "
            "(scale=lonlat), they give distances in metres and areas in km².",
            Edit("Treat them as a map", {"scale": "lonlat"}),
        )
