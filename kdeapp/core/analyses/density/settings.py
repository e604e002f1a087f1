"""The density's settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import derivative_conflicts
from kdeapp.core.analyses.shared.drawing.group_panels import WholeDisplay
from kdeapp.core.analyses.shared.drawing.slices import through_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.data.transforms import MAP, transforms_of
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Flag

MOST_KERNELS = 200
_CURVES = {"overlaid": "Overlaid", "panels": "In panels", "ridgelines": "As ridgelines"}


@dataclass(frozen=True, kw_only=True)
class DensityParams(
    shared.Tabulation,
    shared.Differentiating,
    shared.Adapting,
    shared.Confining,
    shared.Shaping,
    shared.Projecting,
    shared.Smoothing,
):
    error: str | None = setting(
        None,
        ColumnRole(("number",)),
        "Column of errors",
        "Each row's own standard error (1σ), in the variable's units. It adds the curve that "
        "geochronologists call a probability density plot.",
        advanced=True,
        when=shared.one_column,
    )
    level: float = borrowed(
        shared.Resampling,
        "level",
        help="That of the median's interval, in violins and rainclouds.",
        advanced=True,
        when=shared.one_column,
    )
    block: int | str | None = borrowed(shared.Resampling, "block", when=shared.one_column)
    subject: str | None = borrowed(shared.Resampling, "subject")


@dataclass(frozen=True, kw_only=True)
class DensityDisplay(shared.MapDisplay, WholeDisplay, SolidDisplay, shared.CurveDisplay):
    arrangement: str = borrowed(
        shared.CurveDisplay,
        "arrangement",
        kind=Choice({**_CURVES, "violins": "As violins", "rainclouds": "As rainclouds"}),
        label="Show",
        help="Draw curves on top of each other, side by side, or stacked. Violins and rainclouds "
        "add the rows, the quartiles and the median's interval.",
        when=shared.one_column,
    )
    orientation: str = setting(
        "auto",
        Choice({"auto": "Upright if they fit", "upright": "Upright", "flat": "Flat"}),
        "Violins stand",
        "Whether violins and rainclouds have their values up the page, or across it.",
        advanced=True,
        when=shared.one_column,
    )
    kernels: bool = setting(
        False,
        Flag(),
        "Each row's kernel",
        f"Draw the bumps that add up to the curve, for up to {MOST_KERNELS} rows.",
        advanced=True,
        when=shared.one_column,
    )
    style: str = setting(
        "filled",
        Choice({"filled": "Filled contours", "lines": "Contour lines", "heat": "Heat map"}),
        "Draw as",
        "How the density of two columns is drawn. With groups, lines share one panel, and the "
        "other styles take a panel each.",
        when=shared.several_columns,
    )
    points: bool = setting(
        True, Flag(), "Rows", "Mark each row with a dot.", when=shared.several_columns
    )
    marginals: bool = setting(
        True,
        Flag(),
        "Marginal densities",
        "Draw each column's own density along its axis.",
        when=lambda params, shape: shape.dimension == 2 and MAP not in transforms_of(params.scale),
    )
    through: tuple[float, ...] | None = through_setting(least_columns=3)

    @property
    def as_violins(self) -> bool:
        return self.arrangement not in _CURVES


def conflicts(params: DensityParams, shape: Shape) -> Iterator[Conflict]:
    yield from derivative_conflicts(params, shape)
    wraps = any(transform.period for transform in transforms_of(params.scale))
    if params.error is not None and (shape.dimension > 1 or params.layout != "joint" or wraps):
        yield Conflict(("error",), "A column of errors goes with one column of values on a line.")
    if params.adaptive == "balloon" and params.order:
        yield Conflict(
            ("adaptive", "derivative"),
            "A balloon estimate's width changes from place to place, so it gives no derivative. "
            "Choose adaptive smoothing by row.",
        )
    if params.adaptive == "sample-point" and params.bounds and params.boundary == "linear":
        yield Conflict(
            ("adaptive", "boundary"),
            "The boundary kernel assumes that every row has the same width. With adaptive "
            "smoothing by row, use reflection at the limits.",
        )
