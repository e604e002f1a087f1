"""What lies at a place on the page: handles, features, rows and values."""

import numpy as np

from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.output import figure as marks
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import Mark
from kdeapp.core.output.layout.frame import PanelFrame, ends
from kdeapp.core.output.layout.limits import drawn
from kdeapp.core.output.layout.painting import handle_points, rings_of
from kdeapp.core.output.layout.shapes import Box
from kdeapp.core.output.layout.ticks import value_text

Place = tuple[float, float]
_REACH = 7.0
"""How near, on the page, counts as a hit."""


def handle_at(frame: PanelFrame, place: Place) -> marks.Handle | None:
    handles = [mark for mark in frame.panel.marks if isinstance(mark, marks.Handle)]
    distances = [_to_curve(handle_points(handle, frame), place) for handle in handles]
    return handles[int(np.argmin(distances))] if min(distances, default=np.inf) <= _REACH else None


def feature_at(frame: PanelFrame, place: Place) -> FeatureId | None:
    """Return the feature of the nearest point or line, or else of the topmost area."""
    hits: list[tuple[float, FeatureId]] = []
    for mark in reversed(frame.panel.marks):
        if isinstance(mark, marks.Points) and mark.features is not None:
            distance, nearest = _nearest(frame.project(mark.x, mark.y), place)
            if distance <= _REACH:
                hits.append((distance, mark.features[nearest]))
        elif mark.feature is not None and (distance := _distance(mark, frame, place)) <= _REACH:
            hits.append((distance, mark.feature))
    return min(hits, key=lambda hit: hit[0])[1] if hits else None


def row_at(frame: PanelFrame, place: Place) -> int | None:
    hits = []
    for mark in frame.panel.marks:
        if isinstance(mark, marks.Points) and mark.rows is not None:
            distance, nearest = _nearest(frame.project(mark.x, mark.y), place)
            if distance <= _REACH:
                hits.append((distance, int(mark.rows[nearest])))
    return min(hits)[1] if hits else None


def rows_in(frame: PanelFrame, box: Box) -> Ints:
    """Return the drawn rows within a rectangle; a rug's, if they lie within its width."""
    found: list[Ints] = [np.empty(0, np.intp)]
    for mark in frame.panel.marks:
        if isinstance(mark, marks.Points) and mark.rows is not None:
            found.append(mark.rows[box.holds(*frame.project(mark.x, mark.y).T)])
        elif isinstance(mark, marks.Rug) and mark.rows is not None:
            if frame.polar:
                inside = box.holds(*frame.around(mark.x, 1.0).T)
            else:
                inside = box.holds(frame.project(mark.x, 1.0)[:, 0], box.top)
            found.append(mark.rows[inside])
    return np.unique(np.concatenate(found))


def readout(frame: PanelFrame, place: Place) -> str:
    """Return the cursor's position in words, with the curve, shading or row that is there."""
    panel, parts = frame.panel, []
    x, y = frame.locate(*place)
    if panel.framed:
        if panel.x.ticks != ():
            parts.append(f"{panel.x.title or 'x'}: {_text(frame, 'x', x)}")
        if panel.y.ticks is None or (panel.y.title and _numeric(panel.y)):
            parts.append(f"{panel.y.title or 'y'}: {_text(frame, 'y', y)}")
            parts += _curve_words(frame, x, y)
        parts += _shading_words(frame, x, y)
    if (row := row_at(frame, place)) is not None:
        parts.append(f"row {row:,}")
    return "  ·  ".join(parts)


def _numeric(axis: marks.Axis) -> bool:
    """Return whether an axis's own ticks merely spell out their positions."""
    return bool(axis.ticks) and all(
        f"{abs(value):g}"[:3] in text for value, text in axis.ticks or ()
    )


def _text(frame: PanelFrame, direction: str, value: float) -> str:
    axis = getattr(frame.panel, direction)
    low, high = ends(axis) if frame.polar else getattr(frame, direction)
    return value_text(axis, value, abs(high - low))


def _curve_words(frame: PanelFrame, x: float, y: float) -> list[str]:
    """Describe the nearest curve that is a function of x, and the band of its colour."""
    curves = [
        (mark, height)
        for mark in frame.panel.marks
        if isinstance(mark, marks.Line) and np.isfinite(height := _read(mark.x, mark.y, x))
    ]
    if not curves or frame.panel.aspect:
        return []
    line, height = min(curves, key=lambda curve: abs(curve[1] - y))
    words = f"{line.label or line.layer}: {_text(frame, 'y', height)}"
    bands = [m for m in frame.panel.marks if isinstance(m, marks.Band) and m.colour == line.colour]
    # Other shaded areas, such as the fill under a curve, are not statements of confidence.
    bands = [band for band in bands if "band" in band.layer.lower()]
    if len(bands) == 1:
        low, high = (_read(bands[0].x, edge, x) for edge in (bands[0].lower, bands[0].upper))
        if np.isfinite(low + high):
            words += f" (band {_text(frame, 'y', low)} to {_text(frame, 'y', high)})"
    return [words]


@np.errstate(invalid="ignore")
def _read(xs: Floats, ys: Floats, x: float) -> float:
    if len(xs) < 8 or not (np.diff(xs) >= 0).all():
        return np.nan
    return float(np.interp(x, xs, ys, left=np.nan, right=np.nan))


def _shading_words(frame: PanelFrame, x: float, y: float) -> list[str]:
    panel, bar = frame.panel, frame.panel.colour_bar
    images = [m for m in panel.marks if isinstance(m, marks.Image) and m.values.dtype.kind == "f"]
    if bar is None or not images:
        return []
    image, cell = images[-1], []
    for along, (axis, value) in enumerate([(panel.x, x), (panel.y, y)]):
        first, last, at = drawn(axis, [*image.extent[2 * along : 2 * along + 2], value])
        if not 0 <= (share := (at - first) / (last - first)) < 1:
            return []
        cell.append(int(share * image.values.shape[along]))
    if not 0 <= (position := float(image.values[tuple(cell)])) <= 1:
        return []
    span = bar.high - bar.low
    return [f"{bar.title}: {value_text(marks.Axis(), bar.low + position * span, span)}"]


def _distance(mark: Mark, frame: PanelFrame, place: Place) -> float:
    """Return how far a mark is from a place. Inside an area counts as barely a hit."""
    match mark:
        case marks.Points() | marks.Label():
            return _nearest(frame.project(mark.x, mark.y).reshape(-1, 2), place)[0]
        case marks.Line():
            return _to_curve(frame.project(mark.x, mark.y), place)
        case marks.Segments():
            return _to_segments(
                frame.project(mark.x0, mark.y0), frame.project(mark.x1, mark.y1), place
            )
        case marks.Band() | marks.Bars() | marks.Span() | marks.Polygons():
            inside = sum(_crossings(ring, place) for ring in rings_of(mark, frame)) % 2
            return _REACH if inside else np.inf
    return np.inf


def _nearest(points: Floats, place: Place) -> tuple[float, int]:
    distances = np.append(np.nan_to_num(np.hypot(*(points - place).T), nan=np.inf), np.inf)
    return float(distances.min()), int(distances.argmin())


def _to_curve(points: Floats, place: Place) -> float:
    return min(_nearest(points, place)[0], _to_segments(points[:-1], points[1:], place))


def _to_segments(starts: Floats, stops: Floats, place: Place) -> float:
    steps = stops - starts
    along = ((place - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
    return _nearest(starts + np.clip(along, 0, 1)[:, None] * steps, place)[0]


def _crossings(ring: Floats, place: Place) -> int:
    """Count the ring's edges that a ray going right from `place` meets."""
    starts, stops = ring - place, np.roll(ring, -1, axis=0) - place
    spans = (starts[:, 1] > 0) != (stops[:, 1] > 0)
    turn = starts[:, 0] * stops[:, 1] - starts[:, 1] * stops[:, 0]
    return int(np.sum(spans & ((turn > 0) == (stops[:, 1] > starts[:, 1]))))
