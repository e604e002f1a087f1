"""The density's settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.drawing.group_panels import WholeDisplay
from kdeapp.core.analyses.shared.drawing.slices import through_setting
from kdeapp.core.analyses.shared.drawing.solid import SolidDisplay
from kdeapp.core.data.transforms import MAP, transforms_of
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Flag

MOST_KERNELS = 200


@dataclass(frozen=True, kw_only=True)
class DensityParams(
    shared.Tabulation, shared.Differentiating, shared.Adapting, shared.Shaping, shared.Smoothing
):
    pass


@dataclass(frozen=True, kw_only=True)
class DensityDisplay(WholeDisplay, SolidDisplay, shared.CurveDisplay):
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


def conflicts(params: DensityParams, shape: Shape) -> Iterator[Conflict]:
    yield from shared.derivative_conflicts(params, shape)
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
