"""What the engine adds to every panel that is a map."""

from dataclasses import replace

from kdeapp.core.analyses.shared.text.sample_words import spaced
from kdeapp.core.output.figure import FigureSpec, Image, MapPart, Mark, Panel, Polygons

_LAND = MapPart(layer="Land", part="land", colour="muted", opacity=0.13)
_LINES = (
    MapPart(layer="Coastlines", part="coasts", colour="muted"),
    MapPart(layer="Borders", part="borders", colour="muted"),
)
_NORTH = MapPart(layer="North arrow", part="north")
_SCALE = MapPart(layer="Scale bar", part="scale")


def with_basemap(spec: FigureSpec) -> FigureSpec:
    """Return the figure with land, coasts and borders on its maps. The first has the north arrow,
    and the first of each view a scale bar."""
    panels, views = list(spec.panels), set[object]()
    for place, panel in enumerate(panels):
        if (panel.x.degrees, panel.y.degrees) == ("longitude", "latitude"):
            view = (panel.x.limits, panel.y.limits)
            keys = () if view in views else (_SCALE,) if views else (_NORTH, _SCALE)
            panels[place] = replace(panel, marks=(_LAND, *over_the_shading(panel, _LINES), *keys))
            views.add(view)
    if not views:
        return spec
    credit = "The base map is from Natural Earth."
    return replace(spec, panels=tuple(panels), caption=spaced(spec.caption, credit))


def over_the_shading(panel: Panel, lines: tuple[Mark, ...]) -> tuple[Mark, ...]:
    """Return the panel's marks with lines in front of its areas, which would hide them."""
    areas = (k + 1 for k, mark in enumerate(panel.marks) if isinstance(mark, Image | Polygons))
    place = max(areas, default=0)
    return (*panel.marks[:place], *lines, *panel.marks[place:])
