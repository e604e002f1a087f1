"""The simulation on a known regression curve: how often the band holds, and a trend is found."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.regression.compute import compute as compute_regression
from kdeapp.core.analyses.regression.doubts import doubts
from kdeapp.core.analyses.regression.settings import RegressionParams
from kdeapp.core.analyses.shared.estimates.response import RESPONSE_CHECKS, typical, with_breaks
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval
from kdeapp.core.analyses.shared.text.sample_words import band_name, counted, percent
from kdeapp.core.analyses.simulate.compute import QuietProgress
from kdeapp.core.analyses.simulate.settings import MOST_DRAWN, SimulateDisplay, SimulateParams
from kdeapp.core.arrays import Bools, Floats
from kdeapp.core.data.roles import Response
from kdeapp.core.data.selection import SampleSpec, select
from kdeapp.core.data.table import Column, Table
from kdeapp.core.notices import KINDS
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, Band, FigureSpec, Line, Mark, Panel, Points
from kdeapp.core.output.presentation import BandwidthInUse, Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.runtime.cache import Cache
from kdeapp.core.runtime.progress import Progress
from kdeapp.core.stats.regression.known_curves import KNOWN_CURVES
from kdeapp.core.stats.simulation import wilson_interval

_SELECTION = SampleSpec(("x", "y"), response=Response(), checks=RESPONSE_CHECKS)


@dataclass(frozen=True, eq=False)
class CurveTrial:
    x: Floats
    values: Floats
    """The estimate, and any limits. They are NaN in a gap."""
    truth: Floats
    bandwidth: float
    trend: bool
    warnings: frozenset[str]

    @property
    def missed(self) -> Bools:
        return (self.truth < self.values[1]) | (self.truth > self.values[2])


@dataclass(frozen=True, eq=False)
class CurveSimulation:
    params: SimulateParams
    first: tuple[CurveTrial, ...]
    outcomes: Floats | None = None
    """For each sample: held everywhere, a trend confirmed, and the band's mean width."""
    warnings: tuple[tuple[str, int], ...] = ()


def compute(params: SimulateParams, progress: Progress) -> Iterator[CurveSimulation]:
    count = params.trials if params.resamples else min(params.trials, MOST_DRAWN)
    first, outcomes, warnings = list[CurveTrial](), [], Counter[str]()
    for number in range(count):
        progress.report("Simulating", number, count)
        trial = _trial(params, number, QuietProgress(progress))
        if params.resamples:
            width = np.nanmean(trial.values[2] - trial.values[1])
            outcomes.append((not trial.missed.any(), trial.trend, width))
            warnings.update(trial.warnings)
        if number < MOST_DRAWN:
            first.append(trial)
        if number + 1 == min(MOST_DRAWN, count):
            yield CurveSimulation(params, tuple(first))
    if outcomes:
        found = tuple(sorted(warnings.items()))
        yield CurveSimulation(params, tuple(first), np.array(outcomes, float), found)


def _trial(params: SimulateParams, number: int, progress: Progress) -> CurveTrial:
    known = KNOWN_CURVES[params.curve]
    rng = np.random.default_rng([params.seed, params.size, number])
    columns = (
        Column(n, "number", v) for n, v in zip("xy", known.sample(rng, params.size), strict=True)
    )
    samples = select(Table("simulated", tuple(columns)), _SELECTION, Cache())
    own = RegressionParams(
        bandwidth=params.bandwidth, bias=params.bias, level=params.level, resamples=params.resamples
    )
    *_, result = compute_regression(samples, replace(own, seed=int(rng.integers(2**32))), progress)
    (curve,), (x, drawn) = result.curves, with_breaks(result.groups[0].support)
    values = np.full((3, len(x)), np.nan)
    for line, some in zip(values, curve.values(x[drawn], params.level), strict=False):
        line[drawn] = some
    return CurveTrial(
        x,
        values,
        known.mean(x),
        curve.rows.bandwidth,
        curve.bands is not None and curve.bands.p_flat <= 1 - params.level,
        frozenset(notice.code for notice in doubts(result) if notice.severity == "warning"),
    )


def present(result: CurveSimulation, display: SimulateDisplay) -> Presentation:
    params, known = result.params, KNOWN_CURVES[result.params.curve]
    width = typical([trial.bandwidth for trial in result.first])
    afresh = params.bandwidth == "auto"
    summary = {"n": params.size, "dropped": 0, "curve": params.curve, "trials": params.trials}
    tables = []
    if result.outcomes is not None:
        held, trend, widths = result.outcomes.T
        summary |= {"coverage": held.mean(), "trend_found": trend.mean(), "width": widths.mean()}
        columns = {"held": held > 0, "trend_found": trend > 0, "width": widths}
        numbered = {"trial": np.arange(1, len(held) + 1), **columns}
        tables.append(TableSpec(name="trials", title="Each sample's band", columns=numbered))
    smoothing = "smoothing chosen for each sample" if afresh else f"bandwidth {width:g}"
    return Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary=summary,
        tables=tuple(tables),
        views=(View("bands", "Bands over the truth", partial(_figure, result, display)),),
        methods=(
            f"We drew {counted(params.trials, 'sample')} of {params.size:,} rows (seed "
            f"{params.seed}), with x uniform on [0, 1] and y as {known.formula}. Each was given a "
            f"regression curve's {band_name(params.level)} ({smoothing}; bias "
            f"{'removed' if params.bias == 'debias' else 'ignored'}; "
            f"{counted(params.resamples, 'resample')}), which was checked against the true curve "
            "wherever it was drawn. Rates have Wilson's 95 % interval."
        ),
        bandwidth=BandwidthInUse(
            width, f"Chosen afresh for each sample: about {width:g}" if afresh else f"{width:g}"
        ),
    )


def _words(result: CurveSimulation) -> Iterator[str]:
    params = result.params
    if result.outcomes is None:
        yield "This is a simulation; how often the band holds has not been counted."
    else:
        held, count = int(result.outcomes[:, 0].sum()), len(result.outcomes)
        low, high = wilson_interval(held, count)
        yield (
            f"In a simulation, the {percent(params.level, 10)} band held the whole true curve in "
            f"{held:,} of {counted(count, 'sample')}; its true rate is probably {100 * low:.0f} to "
            f"{100 * high:.0f} %."
        )
        if high < params.level:
            yield "That is too seldom. Don't rely on these settings for data of this shape."
    yield f"Each sample has {params.size:,} rows about a known curve. Your data are not used."
    for code, times in result.warnings:
        yield f"{counted(times, 'sample')} got this warning: {KINDS[code].meaning}"


def _key_numbers(result: CurveSimulation) -> PrintTable:
    rows = []
    for column, label in enumerate(("The band held the whole curve", "A trend was confirmed")):
        if result.outcomes is None:
            rows.append((label, DASH, DASH))
            continue
        times, count = int(result.outcomes[:, column].sum()), len(result.outcomes)
        shares = 100 * np.array([times / count, *wilson_interval(times, count)])
        rows.append((label, f"{times:,} of {count:,}", say_interval(*shares.tolist(), decimals=0)))
    return PrintTable(
        "How the regression curve did",
        ("Outcome", "Samples", "Rate, % (95 % CI)"),
        tuple(rows),
        f"The band claims {percent(result.params.level, 10)}. Intervals are Wilson's.",
    )


def _figure(result: CurveSimulation, display: SimulateDisplay) -> FigureSpec:
    params, panels = result.params, []
    for number, trial in enumerate(result.first[: display.drawn], 1):
        x, (estimate, lower, upper), missed = trial.x, trial.values, trial.missed
        marks: tuple[Mark, ...] = (
            Band(layer="Band", label=band_name(params.level), x=x, lower=lower, upper=upper),
            Line(layer="Estimate", label="Estimate", x=x, y=estimate, width=1.1),
            Line(
                layer="Truth", label="True curve", colour="ink", x=x, y=trial.truth, dash="dashed"
            ),
            Points(layer="Misses", label="Missed", colour=1, x=x[missed], y=trial.truth[missed]),
        )
        verdict = ": missed somewhere" if missed.any() else ": held"
        title = f"Sample {number}{verdict if params.resamples else ''}"
        axes = Axis("x", limits=(0.0, 1.0), link="x"), Axis("y", link="y")
        panels.append(Panel(x=axes[0], y=axes[1], marks=marks[not params.resamples :], title=title))
    return FigureSpec(
        sizes={"": f"n = {params.size:,} each"},
        panels=facets.wrapped(panels),
        caption=f"The first samples of {params.size:,} rows about the curve "
        f"“{KNOWN_CURVES[params.curve].title}”.",
    )
