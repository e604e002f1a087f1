"""The simulation in words and tables."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates.smoothing import TUTORIAL, as_setting
from kdeapp.core.analyses.shared.settings import BANDWIDTH_RULES
from kdeapp.core.analyses.shared.text.numbers import DASH, say_interval
from kdeapp.core.analyses.shared.text.sample_words import counted, percent
from kdeapp.core.analyses.simulate import figures
from kdeapp.core.analyses.simulate.compute import MOST_FOR_ERRORS, SimulateResult
from kdeapp.core.analyses.simulate.settings import SimulateDisplay, SimulateParams
from kdeapp.core.data.space import say_number
from kdeapp.core.notices import KINDS
from kdeapp.core.output.presentation import BandwidthInUse, Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.settings.declaration import settings_of
from kdeapp.core.settings.setting_types import Choice
from kdeapp.core.stats.bandwidth.selection import typical_matrix
from kdeapp.core.stats.known_densities import MARRON_WAND
from kdeapp.core.stats.simulation import wilson_interval

_MARRON_WAND = (
    "Marron, J. S. and Wand, M. P. (1992). Exact mean integrated squared error. The Annals of "
    "Statistics 20, 712–736."
)


def present(result: SimulateResult, display: SimulateDisplay) -> Presentation:
    views = [View("bands", "Bands over the truth", partial(figures.bands, result, display))]
    if result.errors is not None:
        views.append(View("errors", "Errors as n grows", partial(figures.errors, result)))
    typical = typical_matrix([trial.bandwidth for trial in result.first])
    widths = " and ".join(say_number(width) for width in np.sqrt(np.diag(typical)))
    given = not isinstance(result.params.bandwidth, str)
    start = result.params.bandwidth if isinstance(result.params.bandwidth, float) else None
    return Presentation(
        words=tuple(_words(result)),
        key_numbers=(_key_numbers(result),),
        summary=_summary(result),
        tables=tuple(_tables(result)),
        views=tuple(views),
        methods=_methods(result),
        references=(TUTORIAL, _MARRON_WAND)
        if result.params.density in MARRON_WAND
        else (TUTORIAL,),
        bandwidth=BandwidthInUse(
            start or as_setting(typical),
            widths if given else f"Chosen afresh for each sample: about {widths}",
        ),
    )


def _claimed(result: SimulateResult) -> tuple[int, int]:
    """Return how many samples' bands did what they claim, and of how many."""
    assert result.outcomes is not None
    column = 0 if result.params.of_band.recipes[0].simultaneous else 1
    return int(result.outcomes[:, column].sum()), len(result.outcomes)


def _summary(result: SimulateResult) -> dict[str, Any]:
    params, recipe = result.params, result.params.of_band.recipes[0]
    summary: dict[str, Any] = {
        "n": params.size,
        "dropped": 0,
        "density": params.density,
        "trials": params.trials,
        **vars(recipe),
        "level": params.level,
        "scope": recipe.scope,
        "target": recipe.target,
    }
    if result.outcomes is not None:
        whole, at_mode, area = result.outcomes.mean(axis=0).tolist()
        summary |= {"coverage": whole, "coverage_at_mode": at_mode, "area": area}
    if result.errors is not None:
        summary["exponents"] = {name: result.errors.exponent(name) for name in figures.ERRORS}
    return summary


def _words(result: SimulateResult) -> Iterator[str]:
    params = result.params
    if result.outcomes is None:
        yield "This is a simulation; how often the band holds has not been counted."
    else:
        yield from _coverage(result)
    yield f"Each sample has {params.size:,} rows from a known density. Your data are not used."
    if result.errors is not None:
        sizes = result.errors.sizes
        pointwise, uniform, integrated = (
            f"{100 * 10 ** result.errors.exponent(name):.0f} %" for name in figures.ERRORS
        )
        yield (
            f"Between {sizes[0]:,} and {sizes[-1]:,} rows, ten times the rows left {pointwise} of "
            f"the error at the highest peak, {uniform} of the largest error, and {integrated} of "
            "the integrated squared error."
        )


def _coverage(result: SimulateResult) -> Iterator[str]:
    assert result.outcomes is not None
    params, recipe = result.params, result.params.of_band.recipes[0]
    (held, count), level = _claimed(result), percent(params.level, 10)
    target = figures.target_name(result).lower()
    did = (
        f"band held the whole {target}"
        if recipe.simultaneous
        else f"interval at the highest peak held the {target}"
    )
    low, high = wilson_interval(held, count)
    found = f"In a simulation, the {level} {did} in {held:,} of {counted(count, 'sample')}"
    rate = f"true rate is probably {100 * low:.0f} to {100 * high:.0f} %"
    if high < params.level:
        yield f"{found}, which falls short of its claim."
        yield f"Its {rate}. Don't rely on these settings for data of this shape."
    else:
        yield f"{found}; its {rate}."
    if not recipe.simultaneous:
        whole = int(result.outcomes[:, 0].sum())
        yield f"The intervals held the whole curve in {whole:,}, which they don't claim to do."
    for code, times in result.notices:
        yield f"{counted(times, 'sample')} got this notice: {KINDS[code].meaning}"


def _tables(result: SimulateResult) -> Iterator[TableSpec]:
    if result.outcomes is not None:
        held, at_mode, area = result.outcomes.T
        yield TableSpec(
            name="trials",
            title="Each sample's band",
            columns={
                "trial": np.arange(1, len(held) + 1),
                "held": held > 0,
                "held_at_mode": at_mode > 0,
                "area": area,
            },
        )
    if result.errors is not None:
        columns = {name: getattr(result.errors, name) for name in figures.ERRORS}
        yield TableSpec(
            name="errors",
            title="Errors as n grows",
            columns={"n": result.errors.sizes, **columns},
            headings=figures.ERRORS,
        )


def _key_numbers(result: SimulateResult) -> PrintTable:
    params, rows = result.params, []
    if result.outcomes is not None:
        count = len(result.outcomes)
        for label, column in (("Along the whole curve", 0), ("At the highest peak", 1)):
            held = int(result.outcomes[:, column].sum())
            shares = 100 * np.array([held / count, *wilson_interval(held, count)])
            rate = say_interval(*shares.tolist(), decimals=0 if count <= 1000 else 1)
            rows.append((label, f"{held:,} of {count:,}", rate))
    claim = "whole curve" if params.of_band.recipes[0].simultaneous else "curve at any one point"
    return PrintTable(
        f"How often the {figures.target_name(result).lower()} was held",
        ("Held", "Samples", "Rate, % (95 % CI)"),
        tuple(rows) or (("Not counted", DASH, DASH),),
        f"The method claims {percent(params.level, 10)} for the {claim}. Intervals are Wilson's.",
    )


def _chosen(name: str, value: str) -> str:
    """Return a choice as the form shows it."""
    declared = settings_of(SimulateParams)[name]
    assert isinstance(declared.kind, Choice)
    return f"{declared.label.lower()} “{declared.kind.options[value]}”"


def _methods(result: SimulateResult) -> str:
    params, recipe = result.params, result.params.of_band.recipes[0]
    smoothing = f"bandwidth {np.array(params.bandwidth).tolist()}"
    if isinstance(params.bandwidth, str):
        smoothing = f"smoothing “{BANDWIDTH_RULES[params.bandwidth]}”, chosen for each sample"
    options = [_chosen("bias", recipe.bias), smoothing]
    options.append(_chosen("kernel", params.kernel))
    if params.known.bounds is not None:
        options.append(_chosen("limits", params.limits))
    if recipe.resamples:
        options.append(counted(params.resamples, "resample"))
    if params.block is not None:
        options.append(f"block length {'automatic' if params.block == 'auto' else params.block}")
    return (
        f"We drew {counted(params.trials, 'sample')} of {params.size:,} rows from the test density "
        f"“{params.known.title}” (seed {params.seed}). Each was given the "
        f"{_chosen('method', recipe.method)} at {percent(params.level, 10)} confidence "
        f"({'; '.join(options)}), and checked against the {figures.target_name(result).lower()} "
        "over a range that took in every row. Rates have Wilson's 95 % interval. Errors are means "
        f"over {counted(min(params.trials, MOST_FOR_ERRORS), 'sample')} at each size."
    )
