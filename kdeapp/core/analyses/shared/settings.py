"""The settings that analyses share. An analysis's Params inherits the groups that it takes."""

from dataclasses import dataclass
from typing import Any

from kdeapp.core.data.roles import ColumnRole
from kdeapp.core.data.transforms import ARCSINH, IDENTITY, MAP, TRANSFORMS, transforms_of
from kdeapp.core.notices import Edit
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting, settings_of
from kdeapp.core.settings.setting_types import (
    BandwidthValue,
    Choice,
    Condition,
    Flag,
    KeptLayer,
    Number,
    Pair,
)

BANDWIDTH_RULES = {
    "auto": "Automatic",
    "silverman": "Silverman's rule of thumb",
    "normal-scale": "Normal scale",
    "plug-in": "Plug-in",
    "sheather-jones": "Sheather–Jones",
    "isj": "Improved Sheather–Jones",
    "lscv": "Least-squares cross-validation",
    "bcv": "Biased cross-validation",
    "scv": "Smoothed cross-validation",
    "lepski": "Lepski's method",
}
KERNELS = {
    "gaussian": "Gaussian",
    "spherical": "Spherical",
    "epanechnikov": "Epanechnikov",
    "biweight": "Biweight",
    "triweight": "Triweight",
    "triangular": "Triangular",
}
MAX_RESAMPLES = 100_000
MAX_DERIVATIVE = 4
SMOOTH_AUTOMATICALLY = Edit("Smooth automatically", {"bandwidth": None})


def one_column(params: Any, shape: Shape) -> bool:
    return shape.dimension == 1


def several_columns(params: Any, shape: Shape) -> bool:
    return shape.dimension > 1


def grouped(params: Any, shape: Shape) -> bool:
    return shape.grouped


@dataclass(frozen=True, kw_only=True)
class Rows:
    """Which rows make which samples, and on what scale."""

    scale: str | tuple[str, ...] = setting(
        "linear",
        setting_types.Scales({name: each.label for name, each in TRANSFORMS.items()}),
        "Scale",
        "How the values are measured. The log scale suits positive, skewed values, and arcsinh "
        "those that reach 0 or below; angles and times of day wrap around, and axes after 180°; "
        "longitude and latitude are smoothed in metres. Each column may have a scale of its own.",
    )
    cofactor: tuple[float, ...] | None = setting(
        None,
        setting_types.Numbers(Number(1e-45, 1e45), most=2000),
        "Cofactor",
        "The arcsinh scale is about linear this far either side of 0: one number, or one for each "
        "column. By default it is found from the negative values. Mass cytometry often uses 5.",
        advanced=True,
        when=lambda params, shape: ARCSINH in transforms_of(params.scale),
    )
    layout: str = setting(
        "joint",
        Choice({"joint": "Measurements of the same rows", "separate": "A sample each"}),
        "Columns are",
        "Whether several columns are the dimensions of one sample, or each a sample of its own.",
    )
    filter: tuple[Condition, ...] = setting(
        (),
        setting_types.RowFilter(),
        "Row filter",
        "Keep only the rows with these values, or in a range.",
    )
    copies: str = setting(
        "keep",
        Choice({"keep": "Count every row", "once": "Count each once"}),
        "Copied rows",
        "What to do with rows that are equal in every column of the table, as after pasting the "
        "same rows twice. Copies make a result look surer than it is.",
        advanced=True,
    )
    weight_type: str = setting(
        "sampling",
        Choice({"sampling": "Sampling weights", "frequency": "Counts of repeated rows"}),
        "Weights are",
        "Sampling weights say how much each row matters; counts say how often it occurred, and "
        "so add to the sample's size.",
        when=lambda params, shape: shape.weighted,
    )
    panels: str | None = setting(
        None,
        setting_types.ColumnName(),
        "Second group",
        "Split each group again by this column. Figures give each of its values a panel.",
        when=lambda params, shape: shape.by_column,
    )
    group_order: tuple[str, ...] = setting(
        (),
        setting_types.GroupValues(),
        "Order of groups",
        "These groups come first, in this order; the rest follow.",
        advanced=True,
        when=grouped,
    )


@dataclass(frozen=True, kw_only=True)
class Smoothing(Rows):
    bandwidth: BandwidthValue = setting(
        "auto",
        setting_types.Bandwidth(BANDWIDTH_RULES),
        "Smoothing",
        "The bandwidth: how far each row is spread out, as the kernel's standard deviation. "
        "Less shows more detail, and more noise. You can also type in the exact smoothing that a "
        "methods paragraph gives.",
    )
    group_bandwidth: str = setting(
        "separate",
        Choice({"separate": "Each group its own", "common": "The same for all"}),
        "Groups' smoothing",
        "Whether a rule chooses a bandwidth for each group, or one for all of them.",
        advanced=True,
        when=grouped,
    )

    @property
    def automatic_instead(self) -> tuple[Edit, ...]:
        """The fix that goes back to automatic smoothing, unless that is in use."""
        return () if self.bandwidth == "auto" else (SMOOTH_AUTOMATICALLY,)


@dataclass(frozen=True, kw_only=True)
class Projecting:
    """Principal components in place of the columns. The engine does all of it."""

    projection: str = setting(
        "auto",
        Choice({"auto": "If there are more than six", "pca": "Always", "none": "Never"}),
        "Combine columns",
        "Work on principal components: the few directions in which the standardised columns "
        "vary most. No realistic number of rows can pin down a density in more than six columns.",
        when=lambda params, shape: shape.dimension > 2 or bool(shape.projected),
    )
    components: int | str = setting(
        "auto",
        Number(1, 6, whole=True, words={"auto": "Automatic"}),
        "Components",
        "How many principal components to use. Automatic takes those that stand out from chance, "
        "as far as the number of rows allows.",
        when=lambda params, shape: bool(shape.projected),
    )


@dataclass(frozen=True, kw_only=True)
class Shaping:
    """The kernel, and hard limits of the values."""

    kernel: str = setting(
        "gaussian",
        Choice(KERNELS),
        "Kernel",
        "The shape of the bump put on each row. It matters far less than the smoothing.",
        advanced=True,
    )
    bounds: tuple[Pair, ...] | None = setting(
        None,
        setting_types.Intervals(),
        "Hard limits",
        "Values that the data cannot pass, such as 0 for a concentration. Leave an end empty if "
        "it is open.",
        advanced=True,
    )
    boundary: str = setting(
        "linear",
        Choice({"linear": "Boundary kernel", "reflect": "Reflection"}),
        "At the limits",
        "A boundary kernel follows a slope up to the limit. Reflection is steadier, but makes the "
        "curve level off there.",
        advanced=True,
        when=lambda params, shape: params.bounds is not None,
    )


def on_a_plane(params: Any, shape: Shape) -> bool:
    flat = set(transforms_of(params.scale)) <= {IDENTITY, MAP}
    return shape.dimension == 2 and not shape.projected and flat


@dataclass(frozen=True, kw_only=True)
class Confining:
    study_area: KeptLayer | None = setting(
        None,
        setting_types.MapFile(),
        "Study area",
        "A GeoJSON file or a shapefile of the ground that was searched. There is no density "
        "outside its polygons, and the estimate is corrected near their edge.",
        advanced=True,
        when=on_a_plane,
    )


@dataclass(frozen=True, kw_only=True)
class MapDisplay:
    """For an analysis that can draw two columns. The engine does all of it."""

    map_layer: KeptLayer | None = setting(
        None,
        setting_types.MapFile(),
        "Your map",
        "A GeoJSON file or a shapefile to draw beneath the rows, such as districts, roads or "
        "nests. It changes no number.",
        advanced=True,
        when=on_a_plane,
    )


MAP_FILES = ("study_area", "map_layer")


@dataclass(frozen=True, kw_only=True)
class Adapting:
    adaptive: str = setting(
        "none",
        Choice({"none": "No", "sample-point": "By row (sample point)", "balloon": "Balloon"}),
        "Adaptive smoothing",
        "Smooth more where rows are few: by giving each row a width of its own, or (balloon) by "
        "a width for each place on the curve.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class Differentiating:
    derivative: tuple[int, ...] = setting(
        (0,),
        setting_types.Numbers(Number(0, MAX_DERIVATIVE, whole=True), most=6),
        "Derivative",
        "0 is the density, 1 its slope and 2 its curvature, up to 4. For several columns, give an "
        "order for each, such as 1, 0.",
        advanced=True,
    )

    @property
    def order(self) -> int:
        return sum(self.derivative)

    @property
    def multi_index(self) -> tuple[int, ...] | None:
        """As an Estimator takes it."""
        return self.derivative if self.order else None


@dataclass(frozen=True, kw_only=True)
class Tabulation:
    range: tuple[Pair, ...] | None = setting(
        None,
        setting_types.Intervals(),
        "Range",
        "Where the result is tabulated and a band holds. It drops no rows. By default, the "
        "data's range and a few bandwidths more.",
        advanced=True,
    )
    grid: tuple[int, ...] | None = setting(
        None,
        setting_types.Numbers(Number(2, 10**7, whole=True), most=6),
        "Points in the table",
        "How many points the table has along each axis.",
        advanced=True,
    )
    at: tuple[tuple[float, ...], ...] | None = setting(
        None,
        setting_types.Locations(),
        "Tabulate at",
        "Give the table at just these points. It changes no band.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class Resampling:
    level: float = setting(
        0.95,
        Number(0, 1, exclusive=True, percent=True),
        "Confidence",
        "How often, over repeated studies, the statement should be right.",
    )
    resamples: int = setting(
        1000,
        Number(0, MAX_RESAMPLES, whole=True),
        "Resamples",
        "How many times the rows are drawn again to measure uncertainty. More is steadier and "
        "slower; 0 skips the confidence parts.",
        advanced=True,
    )
    seed: int = setting(
        2017,
        Number(0, 2**32 - 1, whole=True),
        "Random seed",
        "The same seed gives the same numbers.",
        advanced=True,
    )
    block: int | str | None = setting(
        None,
        Number(1, whole=True, words={"auto": "Automatic"}),
        "Block length",
        "Resample runs of this many neighbouring rows, for rows that depend on their neighbours, "
        "as in a time series or a track.",
        advanced=True,
    )
    subject: str | None = setting(
        None,
        ColumnRole(categorical=True),
        "Subject column",
        "Resample whole subjects, for repeated measures of the same person, animal or site.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class CurveDisplay:
    """How densities of one column are drawn."""

    histogram: bool = setting(
        False, Flag(), "Histogram", "Show a histogram under the curve.", when=one_column
    )
    rug: bool = setting(True, Flag(), "Rug", "Mark each row along the axis.", when=one_column)
    arrangement: str = setting(
        "overlaid",
        Choice({"overlaid": "Overlaid", "panels": "In panels", "ridgelines": "As ridgelines"}),
        "Show groups",
        "Draw the groups on top of each other, side by side, or stacked.",
        when=lambda params, shape: shape.grouped and shape.dimension == 1,
    )
    area: str = setting(
        "one",
        Choice({"one": "1 for each group", "size": "By group size"}),
        "Area under curves",
        "An area of 1 compares shapes; by size, each area is the group's share of all rows. "
        "Tables always have an area of 1.",
        advanced=True,
        when=lambda params, shape: shape.grouped and shape.dimension == 1,
    )


ALL = {
    name: declared
    for group in (Smoothing, Projecting, Shaping, Confining, Adapting, Tabulation, Resampling)
    for name, declared in settings_of(group).items()
}
WHY_NOT = {
    "kernel": "its method is worked out for the Gaussian kernel only",
    "bounds": "its method needs a density without hard edges; try the log scale",
    "study_area": "its method needs a density without hard edges",
    "boundary": "it takes no bounds",
    "adaptive": "its theory assumes the same bandwidth everywhere",
    **dict.fromkeys(settings_of(Projecting), "it works on the columns themselves"),
    **dict.fromkeys(settings_of(Resampling), "it makes no such confidence statement"),
}
"""Why an analysis that lacks a shared setting lacks it."""
