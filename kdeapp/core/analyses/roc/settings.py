"""The settings of the ROC curve."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed, needs_order
from kdeapp.core.analyses.shared.settings import (
    CurveDisplay,
    Resampling,
    Shaping,
    Smoothing,
    Tabulation,
)
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting

_SHARE = setting_types.Number(0, 1, exclusive=True, percent=True)


@dataclass(frozen=True, kw_only=True)
class RocParams(Resampling, Shaping, Smoothing):
    positive: str | None = setting(
        None,
        setting_types.GroupValue(),
        "Positive group",
        "The group that the marker should detect, such as the ill. All other rows are negative. "
        "Of two groups, the second is taken unless you choose.",
    )
    positive_rule: str = setting(
        "second",
        setting_types.Choice(
            {"second": "The second group", "named": "Case, Yes, Ill, 1 or the like"}
        ),
        "Unless chosen, positive is",
        "Which of two groups is positive where none is chosen. The window starts by their names.",
        advanced=True,
        when=lambda params, shape: params.positive is None,
    )
    direction: str | tuple[str, ...] = setting(
        "higher",
        setting_types.ChoiceEach({"higher": "Higher values", "lower": "Lower values"}),
        "Positives have",
        "Which side of a cut-off counts as a positive test, for each marker. It is never "
        "changed for you.",
    )
    cutoff: tuple[float, ...] | None = setting(
        None,
        setting_types.Positions(),
        "Cut-off",
        "The value at which to give sensitivity and specificity, one for each marker. Drag it on "
        "the plot. By default, the one with the highest sum of the two (Youden's).",
    )
    require: str = setting(
        "none",
        setting_types.Choice(
            {
                "none": "The best balance",
                "sensitivity": "A sensitivity",
                "specificity": "A specificity",
            }
        ),
        "Choose it for",
        "Take the cut-off that reaches a required sensitivity or specificity in these rows, and "
        "does best on the other.",
        when=lambda params, shape: params.cutoff is None,
    )
    required: float = setting(
        0.9,
        _SHARE,
        "Of at least",
        "The required sensitivity or specificity.",
        when=lambda params, shape: params.cutoff is None and params.require != "none",
    )
    prevalence: float | None = setting(
        None,
        _SHARE,
        "Prevalence",
        "The share of positives where the test will be used, for the predictive values. By "
        "default, their share in these rows.",
    )
    partial_from: float = setting(
        0.8,
        _SHARE,
        "Partial area from specificity",
        "The partial area under the curve is taken over the specificities from this to 100 %.",
        advanced=True,
    )
    grid: tuple[int, ...] | None = borrowed(
        Tabulation,
        "grid",
        kind=setting_types.Numbers(setting_types.Number(2, 10**5, whole=True), most=1),
        help="How many false-positive rates, from 0 to 1, the curve's table has.",
    )
    at: tuple[tuple[float, ...], ...] | None = borrowed(
        Tabulation, "at", help="Give the curve's table at just these false-positive rates."
    )


@dataclass(frozen=True, kw_only=True)
class RocDisplay:
    rug: bool = borrowed(CurveDisplay, "rug")


def conflicts(params: RocParams, shape: Shape) -> Iterator[Conflict]:
    yield from needs_order(params, "A cut-off")
    if any(len(point) != 1 or not 0 <= point[0] <= 1 for point in params.at or ()):
        yield Conflict(("at",), "An ROC curve is tabulated at false-positive rates, from 0 to 1.")
