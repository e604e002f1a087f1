"""The band's settings, and the pairs of them that have no meaning."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import derivative_conflicts
from kdeapp.core.analyses.shared.drawing.group_panels import WholeDisplay
from kdeapp.core.analyses.shared.drawing.slices import through_setting
from kdeapp.core.data.transforms import transforms_of
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Choices, Flag
from kdeapp.core.stats.bands.methods import METHODS
from kdeapp.core.stats.kde.kernels import KERNELS

METHOD_LABELS = {
    "studentized-band": "Studentized band",
    "bootstrap-band": "Bootstrap band of constant width",
    "extreme-value-band": "Extreme-value band",
    "plug-in-interval": "Plug-in intervals",
    "bootstrap-se-interval": "Bootstrap standard-error intervals",
    "bootstrap-interval": "Bootstrap intervals",
}
BIAS_LABELS = {
    "debias": "Debias",
    "ignore": "Ignore it (for the smoothed density)",
    "undersmooth": "Undersmooth",
    "correct": "Correct with a wider pilot",
    "calibrate": "Calibrate (intervals only)",
}


@dataclass(frozen=True)
class Recipe:
    """One method, with one strategy for the bias."""

    method: str
    bias: str

    @property
    def simultaneous(self) -> bool:
        return METHODS[self.method].simultaneous

    @property
    def resamples(self) -> bool:
        return METHODS[self.method].resamples

    @property
    def scope(self) -> str:
        return "simultaneous" if self.simultaneous else "pointwise"

    @property
    def target(self) -> str:
        return "smoothed density" if self.bias == "ignore" else "density"


def recipe_for(method: str, bias: str) -> Recipe:
    if method == "auto":
        method = "bootstrap-se-interval" if bias == "calibrate" else "studentized-band"
    return Recipe(method, bias)


@dataclass(frozen=True, kw_only=True)
class Banding:
    method: str = setting(
        "auto",
        Choice({"auto": "Automatic"} | METHOD_LABELS),
        "Method",
        "A band holds the whole curve at once. Intervals hold at each point taken alone, so they "
        "are narrower and say less. Automatic is the studentized band, whose width follows the "
        "density.",
        advanced=True,
    )
    bias: str = setting(
        "debias",
        Choice(BIAS_LABELS),
        "Smoothing bias",
        "Smoothing lowers peaks and fills valleys. A band for the true density must deal with "
        "that; if it is ignored, the band is only for the smoothed density.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class BandParams(
    shared.Tabulation,
    shared.Differentiating,
    shared.Shaping,
    Banding,
    shared.Resampling,
    shared.Smoothing,
):
    compare_methods: tuple[str, ...] = setting(
        (),
        Choices(METHOD_LABELS),
        "Compare with methods",
        "Draw these methods too, in one figure, each with the same treatment of the bias.",
        advanced=True,
    )
    compare_biases: tuple[str, ...] = setting(
        (),
        Choices(BIAS_LABELS),
        "Compare with bias strategies",
        "Draw the same method with these treatments of the bias too, in one figure.",
        advanced=True,
    )

    @property
    def recipes(self) -> tuple[Recipe, ...]:
        """The band that was asked for, and then those to compare it with."""
        methods = [recipe_for(name, self.bias) for name in (self.method, *self.compare_methods)]
        biases = [recipe_for(self.method, name) for name in self.compare_biases]
        return tuple(dict.fromkeys([*methods, *biases]))


@dataclass(frozen=True, kw_only=True)
class BandDisplay(shared.MapDisplay, WholeDisplay, shared.CurveDisplay):
    points: bool = setting(
        True,
        Flag(),
        "Rows",
        "Mark each row with a dot.",
        when=lambda params, shape: shape.dimension == 2,
    )
    through: tuple[float, ...] | None = through_setting(least_columns=2)


def conflicts(params: BandParams, shape: Shape) -> Iterator[Conflict]:
    yield from derivative_conflicts(params, shape)
    if params.order and any(t.nonlinear for t in transforms_of(params.scale)):
        yield Conflict(
            ("derivative", "scale"),
            "A band for a derivative on the log scale cannot be carried back to the original "
            "units. Use the values as they are.",
        )
    main = params.recipes[0]
    for recipe in params.recipes:
        names = {
            "method": "method" if recipe.method == main.method else "compare_methods",
            "bias": "bias" if recipe.bias == main.bias else "compare_biases",
        }
        for conflict in _of_recipe(recipe, params, shape):
            yield Conflict(tuple(names.get(n, n) for n in conflict.settings), conflict.reason)


def _of_recipe(recipe: Recipe, params: BandParams, shape: Shape) -> Iterator[Conflict]:
    if recipe.bias == "calibrate" and recipe.simultaneous:
        yield Conflict(
            ("method", "bias"),
            "Calibration lets intervals fall short at a tenth of the places, so it cannot make a "
            "simultaneous band. Choose a method that gives intervals, or debias instead.",
        )
    for name in ("block", "subject"):
        if not recipe.resamples and getattr(params, name) is not None:
            yield Conflict(
                ("method", name),
                f"The method “{METHOD_LABELS[recipe.method]}” assumes independent rows, so it "
                f"cannot resample by {name}. Choose a bootstrap method.",
            )
    if recipe.method == "extreme-value-band":
        if shape.dimension > 1:
            yield Conflict(("method",), "The extreme-value band is for one column only.")
        if (
            KERNELS[params.kernel].highest_derivative <= params.order
            and params.kernel != "gaussian"
        ):
            yield Conflict(
                ("method", "kernel"),
                f"The extreme-value band needs a smoother kernel than the {params.kernel} one.",
            )
    if params.bounds and params.boundary == "linear":
        if recipe.bias == "correct":
            yield Conflict(
                ("bias", "boundary"),
                "The boundary kernel takes no wider pilot. Debias instead, or use reflection at "
                "the limits.",
            )
        if recipe.bias == "debias" and shape.dimension > 2:
            yield Conflict(
                ("bias", "boundary"),
                "In three columns, debiasing with the boundary kernel would take far too long. "
                "Use reflection at the limits.",
            )
