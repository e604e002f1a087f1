"""The settings of the regression curve."""

from dataclasses import dataclass

from kdeapp.core.analyses.shared.estimates.response import ResponseParams
from kdeapp.core.analyses.shared.settings import grouped
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import setting
from kdeapp.core.settings.setting_types import Choice, Flag, Number


@dataclass(frozen=True, kw_only=True)
class RegressionParams(ResponseParams):
    between: tuple[str, ...] | None = setting(
        None,
        setting_types.GroupValues(2),
        "Compare",
        "The two groups whose difference is drawn: the first minus the second. By default, the "
        "first two.",
        when=grouped,
    )
    outcome_event: str | None = setting(
        None,
        setting_types.Text(),
        "Outcome that counts",
        "The value of the outcome whose chance is drawn, against all its other values. An outcome "
        "with two values needs none: it is the larger number, the word for yes, or the rarer word.",
        advanced=True,
    )
    bias: str = setting(
        "debias",
        Choice({"debias": "Remove it", "ignore": "Ignore it"}),
        "Smoothing bias",
        "Smoothing flattens peaks and dips. Removing that bias (a local quadratic fit) lets the "
        "band hold the true curve. Ignoring it (a local linear fit) gives a narrower band, which "
        "holds only a smoothed copy of that curve.",
        advanced=True,
    )
    derivative: tuple[int, ...] = setting(
        (0,),
        setting_types.Numbers(Number(0, 1, whole=True), most=1),
        "Derivative",
        "0 puts the curve in the main plot and table, and 1 its slope.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class RegressionDisplay:
    new_rows: bool = setting(
        False,
        Flag(),
        "Range of new rows",
        "Also show where single new rows fall. The band is about their average, and shrinks as "
        "rows are added; this range does not.",
    )
    arrangement: str = setting(
        "overlaid",
        Choice({"overlaid": "Overlaid", "panels": "In panels"}),
        "Show groups",
        "Draw the groups on top of each other, or each in a panel of its own.",
        when=grouped,
    )
