"""The settings of the comparison."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.analyses.shared.settings import Resampling, Shaping, Smoothing, Tabulation
from kdeapp.core.settings import setting_types
from kdeapp.core.settings.declaration import Shape, setting


@dataclass(frozen=True, kw_only=True)
class CompareParams(Resampling, Tabulation, Shaping, Smoothing):
    between: tuple[str, ...] | None = setting(
        None,
        setting_types.GroupValues(2),
        "Compare",
        "The two groups whose difference is drawn: the first minus the second. By default, the "
        "first two. Every pair is tested either way.",
    )
    group_bandwidth: str = borrowed(
        Smoothing, "group_bandwidth", default="common", when=lambda params, shape: False
    )


def conflicts(params: CompareParams, shape: Shape) -> Iterator[Conflict]:
    if params.group_bandwidth != "common":
        yield Conflict(
            ("group_bandwidth",),
            "A comparison needs the same bandwidth for every group (group_bandwidth): unequal "
            "smoothing would itself make equal densities differ.",
        )
