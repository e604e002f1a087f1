"""Figures that between them use every mark and every kind of axis."""

import numpy as np

from kdeapp.core.notices import Edit
from kdeapp.core.output import figure as f
from kdeapp.core.output.features import FeatureId, FeatureIds

X = np.linspace(40, 110, 512)
ODD_NAMES = ("=1+1", "<b>x</b>", "$x^$", "../x", "年齢")


def bump(x, centre, width):
    return np.exp(-0.5 * ((x - centre) / width) ** 2) / (width * np.sqrt(2 * np.pi))


def single(*marks, x=None, y=None, **options):
    panel = f.Panel(x=x or f.Axis("x"), y=y or f.Axis("y"), marks=marks, **options)
    return f.FigureSpec(panels=(panel,))


def curves(names=("Adelie", "Gentoo"), width=6.0):
    rng, marks = np.random.default_rng(0), []
    for i, name in enumerate(names):
        centre = 58 + 34 * i / len(names)
        y, shared = bump(X, centre, width), {"colour": i, "feature": FeatureId(i, "peak", 1)}
        marks += [
            f.Band(layer="Band", label=name, x=X, lower=0.8 * y, upper=1.2 * y + 0.002, **shared),
            f.Line(layer="Curve", label=name, x=X, y=y, **shared),
        ]
        if i < 5:
            rows = np.arange(80) + 80 * i + 1
            marks.append(
                f.Rug(layer="Rug", x=rng.normal(centre, 5, 80), lane=i, colour=i, rows=rows)
            )
    return single(*marks, x=f.Axis("Waiting time (min)"), y=f.Axis("Density"))


def annotated():
    x = np.geomspace(0.1, 3000, 300)
    edges = np.geomspace(0.3, 1000, 16)
    return single(
        f.Span(layer="Span", axis="x", low=100, high=np.inf, colour=1, label="Tail"),
        f.Bars(layer="Histogram", edges=edges, heights=bump(np.log(edges[1:]), 3, 1.5)),
        f.Line(layer="Curve", x=x, y=bump(np.log(x), 2.8, 1.5), label="Estimate"),
        f.Rule(layer="Rule", axis="y", value=0.1, label="Level"),
        f.Handle(layer="Cut-off", x=5.0, moved=lambda x, y: Edit("Move", {"cut": x})),
        f.Label(layer="Labels", x=16.0, y=0.266, text="Peak 1"),
        f.Label(layer="Labels", x=17.0, y=0.266, text="Peak 2"),
        x=f.Axis("Dose", "log"),
        y=f.Axis("Density"),
    )


def circle(radius, centre=(0, 0)):
    angles = np.linspace(0, 2 * np.pi, 80)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)]) + centre


def field():
    rng, grid = np.random.default_rng(1), np.linspace(-3, 3, 96)
    x, y = rng.normal(size=(2, 300))
    sides, starts = (x > 0).astype(int), circle(2.8)[::8].T
    return single(
        f.Image(
            layer="Shading",
            values=np.outer(bump(grid, 1, 1), bump(grid, 1, 1)) * 6.28,
            extent=(-3, 3, -3, 3),
        ),
        f.Polygons(
            layer="Region",
            rings=(circle(2), circle(1)),
            colour=2,
            opacity=0.3,
            outline=1,
            label="95 % region",
            feature=FeatureId(0, "region", 7),
        ),
        f.Points(
            layer="Rows",
            x=x,
            y=y,
            colours=sides,
            features=FeatureIds.of(0, "peak", sides),
            rows=np.arange(1, 301),
        ),
        f.Segments(
            layer="Arrows",
            x0=starts[0],
            y0=starts[1],
            x1=0.8 * starts[0],
            y1=0.8 * starts[1],
            arrows=True,
            colour="ink",
        ),
        f.Points(
            layer="Modes",
            x=np.ones(1),
            y=np.ones(1),
            size=9,
            symbol="triangle",
            colour="accent",
            label="Mode",
        ),
        aspect=1.0,
        colour_bar=f.ColourBar("Density", 0, 3.2e-5),
    )


def polar():
    x, edges = np.linspace(0, 360, 361), np.linspace(0, 360, 13)
    y = 0.003 + 0.002 * np.cos(np.radians(x - 60))
    return single(
        f.Bars(layer="Histogram", edges=edges, heights=y[15::30], colour="muted"),
        f.Band(layer="Band", x=x, lower=0.8 * y, upper=1.2 * y, label="95 % band"),
        f.Line(layer="Curve", x=x, y=y),
        f.Rug(layer="Rug", x=np.random.default_rng(2).normal(60, 50, 60)),
        x=f.Axis("Heading", "polar", (0, 360)),
    )


def dates():
    x = np.linspace(19_000, 19_500, 200)
    return single(f.Line(layer="Curve", x=x, y=bump(x, 19_200, 60)), x=f.Axis("Day", "date"))


def surface(side=30):
    u, v = np.meshgrid(*[np.linspace(-3, 3, side + 1)] * 2, indexing="ij")
    z = np.exp(-(u**2 + v**2) / 2)
    flat = np.stack([u - v, 4 * z - 0.4 * (u + v)], axis=-1)
    corners = np.stack([flat[:-1, :-1], flat[1:, :-1], flat[1:, 1:], flat[:-1, 1:]], axis=2)
    return single(
        f.Facets(layer="Surface", corners=corners.reshape(-1, 4, 2), shades=z[1:, 1:].ravel()),
        framed=False,
        aspect=1.0,
        dragged=lambda dx, dy: Edit("Turn", {"turn": [dx, dy]}),
    )


def matrix(count=4, rows=300):
    values = np.random.default_rng(3).normal(size=(count, rows)) * 10.0 ** np.arange(count)[:, None]

    def axis(place, outer):
        return f.Axis(f"Column {place}" if outer else "", link=str(place), labelled=outer)

    def panel(row, column):
        points = f.Points(
            layer="Rows",
            x=values[column],
            y=values[row],
            colours=np.arange(rows) % 3,
            rows=np.arange(1, rows + 1),
        )
        x, y = axis(column, row == count - 1), axis(row, column == 0)
        return f.Panel(x=x, y=y, marks=(points,), row=row, column=column)

    panels = tuple(panel(row, column) for row in range(count) for column in range(count))
    return f.FigureSpec(panels=panels, title="Pairs", note="300 of 2,000,000 rows are drawn.")


def degenerate(kind):
    """Yield figures whose marks are empty, not finite, all at one place, or at absurd sizes."""
    for values in (
        [],
        [np.nan] * 3,
        [np.inf, -np.inf, 1],
        [0.0] * 3,
        [1e-300, 2e-300],
        [-1e300, 1e300],
    ):
        v = np.array(values, float)
        yield single(
            f.Line(layer="a", label="a", x=v, y=v),
            f.Band(layer="a", label="a", x=v, lower=v, upper=v),
            f.Bars(layer="a", edges=np.append(v, v[-1:] if len(v) else 0), heights=v),
            f.Points(layer="a", x=v, y=v, colours=np.zeros(len(v), int)),
            f.Rug(layer="a", x=v),
            f.Segments(layer="a", x0=v, y0=v, x1=v, y1=v, arrows=True),
            f.Polygons(layer="a", rings=(np.column_stack([v, v]),), outline=1),
            f.Polygons(layer="a", rings=()),
            f.Facets(layer="a", corners=np.tile(v[:, None, None], (1, 3, 2)), shades=v),
            *(f.Label(layer="a", x=value, y=value, text="a") for value in v),
            *(f.Rule(layer="a", axis="y", value=value) for value in v),
            x=f.Axis("x", kind),
            colour_bar=f.ColourBar("z", 0, float(v[0]) if len(v) else 0),
        )


SPECIMENS = {
    "curves": curves,
    "names": lambda: curves(ODD_NAMES),
    "many": lambda: curves([f"Site number {i}" for i in range(24)]),
    "annotated": annotated,
    "field": field,
    "polar": polar,
    "dates": dates,
    "surface": surface,
    "matrix": matrix,
}
