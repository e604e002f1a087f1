"""Showing a selection in a figure: what is selected stands out, and the rest fades."""

import dataclasses
from collections.abc import Iterable, Iterator

import numpy as np

from kdeapp.core.arrays import Bools, Ints
from kdeapp.core.output.features import FeatureId
from kdeapp.core.output.figure import FigureSpec, Line, Mark, Points, Rug, Segments

_FADED = 0.25


class Highlight:
    """Selected table rows, counted from 1, and selected features."""

    def __init__(self, rows: Ints | None = None, features: Iterable[FeatureId] = ()) -> None:
        self.features = frozenset(features)
        rows = np.empty(0, np.intp) if rows is None else np.asarray(rows, np.intp)
        # The last place stands for every row past the selection.
        self._chosen = np.zeros(rows.max(initial=0) + 2, bool)
        self._chosen[rows] = True
        self._has_rows = len(rows) > 0

    def __bool__(self) -> bool:
        return self._has_rows or bool(self.features)

    def apply(self, spec: FigureSpec) -> FigureSpec:
        if not self:
            return spec
        # A figure that shows none of the features has nothing to fade the others for.
        shown = any(m.feature in self.features for panel in spec.panels for m in panel.marks)
        panels = []
        for panel in spec.panels:
            parts = [part for mark in panel.marks for part in self._parts(mark, shown)]
            panels.append(dataclasses.replace(panel, marks=tuple(parts)))
        return dataclasses.replace(spec, panels=tuple(panels))

    def _parts(self, mark: Mark, shown: bool) -> Iterator[Mark]:
        faded = dataclasses.replace(mark, opacity=_FADED * mark.opacity)
        if isinstance(mark, Points | Rug) and (chosen := self._among(mark)) is not None:
            yield faded
            yield _picked(mark, chosen)
        elif mark.feature is None or not shown:
            yield mark
        elif mark.feature not in self.features:
            yield faded
        elif isinstance(mark, Line | Segments):
            yield dataclasses.replace(mark, width=1.5 * mark.width)
        else:
            yield dataclasses.replace(mark, opacity=min(1.0, 1.3 * mark.opacity))

    def _among(self, mark: Points | Rug) -> Bools | None:
        """Return which of a mark's points are selected, or None if the selection cannot say."""
        if self.features and isinstance(mark, Points) and mark.features is not None:
            return mark.features.among(self.features)
        if self._has_rows and mark.rows is not None:
            return self._chosen.take(mark.rows, mode="clip")
        return None


def _picked(mark: Points | Rug, chosen: Bools) -> Mark:
    if isinstance(mark, Rug):
        return dataclasses.replace(mark, x=mark.x[chosen], rows=None, opacity=1.0, colour="accent")
    return dataclasses.replace(
        mark,
        x=mark.x[chosen],
        y=mark.y[chosen],
        colours=None if mark.colours is None else mark.colours[chosen],
        colour="accent" if mark.colour in ("ink", "muted") else mark.colour,
        rows=None,
        features=None,
        opacity=1.0,
        size=max(1.25 * mark.size, 7.0 if chosen.sum() < 10 else 0.0),
    )
