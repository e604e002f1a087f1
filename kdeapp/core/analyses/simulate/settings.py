"""The simulation's settings: a known density, a size, and the band's own settings."""

from collections.abc import Iterator
from dataclasses import dataclass

from kdeapp.core.analyses.analysis import Conflict
from kdeapp.core.analyses.band import settings as band
from kdeapp.core.analyses.shared import settings as shared
from kdeapp.core.analyses.shared.conflicts import shared_conflicts
from kdeapp.core.analyses.simulate.trials import limits_of
from kdeapp.core.settings.declaration import Shape, setting
from kdeapp.core.settings.setting_types import BandwidthValue, Choice, Number
from kdeapp.core.stats.known_densities import KNOWN, KnownDensity
from kdeapp.core.stats.regression.known_curves import KNOWN_CURVES

MOST_DRAWN = 6


_OF_BAND = {
    name: setting(own.default, own.kind, own.label, own.help, advanced=own.advanced)
    for name, own in shared.ALL.items()
}
"""Fields for single shared settings. Their groups would bring in settings about a file's rows."""


@dataclass(frozen=True, kw_only=True)
class Population:
    curve: str = setting(
        "none",
        Choice({"none": "A density"} | {k: f"Trend: {c.title}" for k, c in KNOWN_CURVES.items()}),
        "Simulate",
        "Try the band of a density, or that of a regression curve on one of these known trends.",
    )
    density: str = setting(
        "bimodal",
        Choice({name: known.title for name, known in KNOWN.items()}),
        "Known density",
        "The shape from which samples are drawn. Pick one like your own data's.",
        when=lambda params, shape: params.curve == "none",
    )
    size: int = setting(
        300, Number(10, 100_000, whole=True), "Rows in a sample", "The n of each simulated sample."
    )
    trials: int = setting(
        100,
        Number(1, 10_000, whole=True),
        "Samples",
        "How many samples are drawn. More pins down how often the band holds, and takes longer.",
    )


@dataclass(frozen=True, kw_only=True)
class SimulateParams(band.Banding, Population):
    bandwidth: BandwidthValue = _OF_BAND["bandwidth"]
    level: float = _OF_BAND["level"]
    kernel: str = _OF_BAND["kernel"]
    limits: str = setting(
        "linear",
        Choice({"linear": "Boundary kernel", "reflect": "Reflection", "none": "Leave them unset"}),
        "At the hard limits",
        "How the band treats the known density's hard limits.",
        when=lambda params, shape: params.curve == "none" and params.known.bounds is not None,
    )
    resamples: int = _OF_BAND["resamples"]
    seed: int = _OF_BAND["seed"]
    block: int | str | None = _OF_BAND["block"]

    @property
    def known(self) -> KnownDensity:
        return KNOWN[self.density]

    @property
    def of_band(self) -> band.BandParams:
        bounds = None if self.limits == "none" else limits_of(self.known)
        return band.BandParams(
            method=self.method,
            bias=self.bias,
            bandwidth=self.bandwidth,
            level=self.level,
            kernel=self.kernel,
            bounds=bounds,
            boundary=self.limits if bounds else "linear",
            resamples=self.resamples,
            seed=self.seed,
            block=self.block,
        )


@dataclass(frozen=True, kw_only=True)
class SimulateDisplay:
    drawn: int = setting(
        4,
        Number(1, MOST_DRAWN, whole=True),
        "Bands drawn",
        "How many of the first samples are drawn over the truth.",
    )


def conflicts(params: SimulateParams, shape: Shape) -> Iterator[Conflict]:
    if params.curve != "none":
        yield from _curve_conflicts(params)
        return
    own, simulated = params.of_band, Shape(params.known.dimension)
    for conflict in (*shared_conflicts(own, simulated), *band.conflicts(own, simulated)):
        names = tuple("limits" if name == "boundary" else name for name in conflict.settings)
        yield Conflict(names, conflict.reason)
    if params.limits != "linear" and params.known.bounds is None:
        yield Conflict(("limits",), "This density has no hard limits.")


def _curve_conflicts(params: SimulateParams) -> Iterator[Conflict]:
    usual, reason = SimulateParams(), "That choice is for a density, not for a regression curve."
    for name in ("method", "kernel", "block"):
        if getattr(params, name) != getattr(usual, name):
            yield Conflict((name, "curve"), reason)
    if params.bias not in ("debias", "ignore"):
        yield Conflict(("bias", "curve"), reason)
    if params.bandwidth != "auto" and not isinstance(params.bandwidth, float):
        yield Conflict(("bandwidth", "curve"), reason)
