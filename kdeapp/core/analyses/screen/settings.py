"""The settings of the screen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import shared_conflicts
from kdeapp.core.analyses.shared.estimates.groupwise import borrowed
from kdeapp.core.data.transforms import ARCSINH, IDENTITY, LOG
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import Choice, Condition, Number


@dataclass(frozen=True, kw_only=True)
class ScreenParams:
    false_discoveries: float = setting(
        0.05,
        Number(0, 1, exclusive=True, percent=True),
        "False discoveries",
        "The share of the columns that are named which may, on average, be there by chance.",
    )
    scale: str = borrowed(
        shared.Rows,
        "scale",
        kind=Choice({each.name: each.label for each in (IDENTITY, LOG, ARCSINH)}),
        help="How every column is measured. The log scale suits positive, skewed values, and "
        "arcsinh those that reach 0 or below.",
    )
    filter: tuple[Condition, ...] = borrowed(shared.Rows, "filter")
    copies: str = borrowed(shared.Rows, "copies")
    weight_type: str = borrowed(shared.Rows, "weight_type")
    resamples: int = borrowed(
        shared.Resampling,
        "resamples",
        help="How many samples are simulated for each peak at first. A column that comes close "
        "to being named gets more.",
        when=lambda params, shape: not shape.grouped,
    )
    seed: int = borrowed(shared.Resampling, "seed")
    block: int | str | None = borrowed(shared.Resampling, "block")
    subject: str | None = borrowed(shared.Resampling, "subject")

    @property
    def resampling(self) -> shared.Resampling:
        """As the analysis of one column takes them."""
        return shared.Resampling(
            level=1 - self.false_discoveries,
            resamples=self.resamples,
            seed=self.seed,
            block=self.block,
            subject=self.subject,
        )


@dataclass(frozen=True, kw_only=True)
class ScreenDisplay:
    panels_shown: int = setting(
        9, Number(1, 36, whole=True), "Columns drawn", "How many columns the figure shows."
    )
    first_rank: int = setting(
        1,
        Number(1, whole=True),
        "Start at rank",
        "The place in the ranking at which the figure starts. The table lists every column.",
    )


def conflicts(params: ScreenParams, shape: Shape) -> Iterator[Conflict]:
    yield from shared_conflicts(params, replace(shape, dimension=1))
    if not params.resamples and not shape.grouped:
        yield Conflict(
            ("resamples",), "Peaks are tested by resampling, so it needs more than 0 resamples."
        )
