"""The shared settings that have no meaning together."""

from collections.abc import Iterator
from typing import Any

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.settings import (
    ALL,
    BANDWIDTH_RULES,
    MAX_DERIVATIVE,
    Differentiating,
    on_a_plane,
)
from kdeapp.core.data.transforms import ARCSINH, MAP, transforms_of
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape


def _scale_conflicts(scale: Any, layout: str, bounds: Any, shape: Shape) -> Iterator[Conflict]:
    count = shape.projected or shape.dimension
    transforms = transforms_of(scale, count)
    own, response = transforms[:count], transforms[count:]
    wrapped = [t for t in own if t.period or t == MAP]
    if not isinstance(scale, str) and layout == "separate":
        yield Conflict(("scale", "layout"), "A sample each share one axis, and so one scale.")
    elif len(own) < count or len(response) > shape.response:
        yield Conflict(
            ("scale",),
            f"A list of scales needs one for each column: {count + shape.response}, "
            f"not {len(transforms)}.",
        )
    elif any(t.period or t == MAP for t in response):
        yield Conflict(
            ("scale",), "The outcome cannot be an angle, a time of day or a map position."
        )
    elif wrapped and shape.projected:
        yield Conflict(
            ("scale", "projection"),
            "Angles, times of day and map positions cannot be combined into principal components.",
        )
    elif any(t.period for t in own) and shape.dimension != 1:
        yield Conflict(("scale",), "Angles and times of day are analysed one column at a time.")
    elif MAP in own and (own[:2] != (MAP, MAP) or MAP in own[2:]):
        yield Conflict(
            ("scale",), "A map needs two columns: longitude first, then latitude. Depth may follow."
        )
    only_depth = (
        bounds and own[:2] == (MAP, MAP) and len(own) > 2 and {*bounds[:2]} == {(None, None)}
    )
    if bounds and wrapped and not only_depth:
        yield Conflict(
            ("bounds", "scale"),
            f"Hard limits have no meaning with the scale “{wrapped[0].label}”.",
        )


def _area_conflicts(params: Any, shape: Shape) -> Iterator[Conflict]:
    if not on_a_plane(params, shape):
        yield Conflict(
            ("study_area",),
            "A study area needs two columns: longitude and latitude, or plane coordinates as "
            "they are.",
        )
    if getattr(params, "bounds", None):
        yield Conflict(("study_area", "bounds"), "Give a study area or hard limits, not both.")
    if getattr(params, "adaptive", "none") != "none":
        yield Conflict(
            ("study_area", "adaptive"),
            "The correction at a study area's edge needs the same smoothing everywhere.",
        )
    if getattr(params, "order", 0):
        yield Conflict(
            ("study_area", "derivative"), "A study area's edge allows no reliable derivative."
        )


def shared_conflicts(params: Any, shape: Shape) -> Iterator[Conflict]:
    """Yield the pairs of shared settings that have no meaning in any analysis."""

    def value(name: str) -> Any:
        return getattr(params, name, ALL[name].default)

    yield from _scale_conflicts(value("scale"), value("layout"), value("bounds"), shape)
    if shape.response and value("layout") == "separate":
        yield Conflict(("layout",), "One column depends on the other, so they share their rows.")
    if value("projection") == "pca" and not shape.projected:
        yield Conflict(
            ("projection", "layout"), "Principal components need several columns of the same rows."
        )
    if value("components") != "auto" and not shape.projected:
        yield Conflict(("components",), "A number of components needs the columns to be combined.")
    if value("bounds") and shape.projected:
        yield Conflict(("bounds", "projection"), "Principal components have no hard limits.")
    if value("study_area") is not None:
        yield from _area_conflicts(params, shape)
    if (cofactors := value("cofactor")) is not None:
        if ARCSINH not in transforms_of(value("scale")):
            yield Conflict(("cofactor",), "Only the arcsinh scale has a cofactor.")
        elif 1 < len(cofactors) < (shape.projected or shape.dimension) + shape.response:
            yield Conflict(("cofactor",), "Give one cofactor, or one for each column.")
    if value("panels") is not None and not shape.by_column:
        yield Conflict(("panels",), "Choose a group column before a second one.")
    if value("boundary") != "linear" and not value("bounds"):
        yield Conflict(("boundary",), "Reflection needs hard limits.")
    if value("weight_type") != "sampling" and not shape.weighted:
        yield Conflict(("weight_type",), "Counts of repeated rows need a column of weights.")
    if value("block") is not None and value("subject") is not None:
        yield Conflict(("block", "subject"), "Resample by block or by subject, not both.")
    if value("block") is not None and value("weight_type") == "frequency":
        yield Conflict(
            ("block", "weight_type"),
            "Counted rows (frequency weights) have no order, so they cannot form a block.",
        )
    if value("at") is not None and value("grid") is not None:
        yield Conflict(
            ("at", "grid"),
            "Give the number of points in the table or the points to tabulate at, not both.",
        )
    if value("bandwidth") in ("sheather-jones", "isj") and shape.dimension > 1:
        yield Conflict(
            ("bandwidth",),
            f"The {BANDWIDTH_RULES[value('bandwidth')]} rule is for one column. Try Plug-in.",
        )
    by_group = isinstance(value("bandwidth"), setting_types.ByGroup)
    if by_group and value("group_bandwidth") == "common":
        yield Conflict(
            ("bandwidth", "group_bandwidth"),
            "Here all groups are smoothed alike, so give one amount of smoothing.",
        )


def derivative_conflicts(params: Differentiating, shape: Shape) -> Iterator[Conflict]:
    """Yield what rules out estimating this derivative."""
    order, kernel = params.order, getattr(params, "kernel", "gaussian")
    if not order:
        return
    if len(params.derivative) != shape.dimension:
        example = "1" + ", 0" * (shape.dimension - 1)
        yield Conflict(
            ("derivative",), f"Give the derivative's order for each column, such as {example}."
        )
    if order > MAX_DERIVATIVE:
        yield Conflict(("derivative",), f"Derivatives go up to order {MAX_DERIVATIVE} in all.")
    from kdeapp.core.stats.kde.kernels import KERNELS as SHAPES

    if order > SHAPES[kernel].highest_derivative:
        yield Conflict(
            ("derivative", "kernel"),
            f"The {kernel} kernel has no derivative of order {order}. Use the Gaussian kernel.",
        )
    boundary = getattr(params, "bounds", None) and getattr(params, "boundary", "")
    if boundary == "linear" and shape.dimension > 1:
        yield Conflict(
            ("derivative", "boundary"),
            "In several columns, the boundary kernel gives no reliable derivative. Use reflection "
            "at the limits.",
        )
