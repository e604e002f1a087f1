"""What each cluster is: the user's own columns that set it apart."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.modes.compute import GroupModes, ModesResult, column_values, variables_of
from kdeapp.core.analyses.shared.drawing.small_densities import SmallCurve, small_panel
from kdeapp.core.analyses.shared.estimates import evidence_words
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import say_fixed
from kdeapp.core.analyses.shared.text.sample_words import within
from kdeapp.core.arrays import Floats, Ints
from kdeapp.core.data.checks import listed
from kdeapp.core.data.space import Space
from kdeapp.core.output import facets
from kdeapp.core.output.figure import Axis, ColourBar, Facets, FigureSpec, Panel
from kdeapp.core.output.presentation import View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.sample import WeightedSample

_NOTABLE = 0.8
"""The least standardised difference that is put into words. Cohen's convention for "large"."""
_MOST_NAMED = 3
_MOST_TOLD = 6
_MOST_CLUSTERS = 10
_MOST_LINES = 15
_MOST_PANELS = 6
_CELL = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
_DESCRIBES = "The clusters were made from these columns, so the differences have no p-values."


def _profiled(result: ModesResult) -> list[GroupModes]:
    """Return the groups that have clusters to tell apart, by several columns."""
    samples = result.samples
    several = len(variables_of(samples)) > 1 and not samples.space.projection
    return [part for part in result.parts if several and len(part.clusters.numbers) > 1]


def _sizes(part: GroupModes) -> Floats:
    return np.nan_to_num(np.abs(part.profiles.effects), posinf=1e9)


def _telling(parts: list[GroupModes], most: int) -> Ints:
    """Return the columns that set clusters apart: each cluster's first, then its second, …"""
    sizes = np.concatenate([_sizes(part)[:_MOST_CLUSTERS] for part in parts])
    ranks = np.argsort(np.argsort(-sizes, axis=1, kind="stable"), axis=1).min(axis=0)
    return np.lexsort((-sizes.max(axis=0), ranks))[:most]


def _top(part: GroupModes, k: int) -> list[int]:
    sizes = _sizes(part)[k]
    return [j for j in np.argsort(-sizes, kind="stable")[:_MOST_NAMED] if sizes[j] >= _NOTABLE]


def table(result: ModesResult) -> TableSpec:
    samples, variables = result.samples, variables_of(result.samples)
    parts, features = [], []
    for part in result.parts:
        numbers, medians = part.clusters.numbers, part.profiles.medians
        names = [part.sample.column] if len(variables) == 1 else [v.name for v in variables]
        pairs = zip(variables, medians.T, strict=True)
        medians = np.array([v.transform.inverse(own) for v, own in pairs]).T
        period = samples.space.period
        columns = {
            "cluster": np.repeat(numbers, len(names)),
            "column": np.tile(np.array(names, object), len(numbers)),
            "median": (np.mod(medians, period) if period else medians).ravel(),
            "effect": part.profiles.effects.ravel(),
        }
        parts.append((part.sample, columns))
        features.append(part.features(np.repeat(numbers, len(names))))
    headings = {"effect": "difference from the other clusters (SD)"}
    if any(variable.date for variable in variables):
        headings["median"] = "median (dates in days since 1970)"
    title = "What sets each cluster apart"
    return stacked(samples, "profiles", title, parts, headings=headings, features=features)


def words(result: ModesResult) -> Iterator[str]:
    parts, variables = _profiled(result), variables_of(result.samples)
    for part in parts if len(parts) <= evidence_words.MOST_TOLD else ():
        for k, number in enumerate(part.clusters.numbers[:_MOST_TOLD].tolist()):
            effects, top = part.profiles.effects[k], _top(part, k)
            sides = {
                side: [variables[j].name for j in top if sign * effects[j] > 0]
                for side, sign in (("higher", 1), ("lower", -1))
            }
            said = ", and ".join(f"{side} {listed(own)}" for side, own in sides.items() if own)
            others = "the other clusters" if len(part.clusters.numbers) > 2 else "the other"
            subject = f"Cluster {number}{within(part.sample)}"
            yield (
                f"{subject} has {said} than {others}."
                if top
                else f"{subject} stands out in no single column."
            )
    if parts:
        yield _DESCRIBES


def key_numbers(result: ModesResult) -> Iterator[PrintTable]:
    variables = variables_of(result.samples)

    def rows(part: GroupModes) -> Iterator[tuple[str, ...]]:
        for k, number in enumerate(part.clusters.numbers[:_MOST_CLUSTERS].tolist()):
            own = [(variables[j].name, part.profiles.effects[k, j]) for j in _top(part, k)]
            said = [f"{name} ({'+' * int(d > 0)}{say_fixed(d, 1)})" for name, d in own]
            yield str(number), ", ".join(said) or "No single column"

    if parts := _profiled(result):
        note = f"In brackets, the difference from the other clusters, in SDs. {_DESCRIBES}"
        yield evidence_words.print_table(
            result.samples, "Cluster profiles", ("Cluster", "Set apart by"), parts, rows, note
        )


def methods(result: ModesResult) -> Iterator[str]:
    if _profiled(result):
        yield (
            "Each cluster was described by the difference of its mean in each column from that of "
            "the other clusters' rows, over the root mean square of the two standard deviations."
        )


def views(result: ModesResult) -> Iterator[View]:
    if _profiled(result) and len(variables_of(result.samples)) > 2:
        yield View("profiles", "What sets each cluster apart", partial(_heat_map, result))
        yield View("columns", "Columns by cluster", partial(_densities, result))


def _shown_note(shown: int, total: int, parts: list[GroupModes]) -> str:
    notes = [f"The {shown} most telling of {total:,} columns."] if shown < total else []
    if any(len(part.clusters.numbers) > _MOST_CLUSTERS for part in parts):
        notes.append(f"Only the {_MOST_CLUSTERS} highest clusters are shown.")
    return " ".join(notes)


def _heat_map(result: ModesResult) -> FigureSpec:
    parts, variables = _profiled(result), variables_of(result.samples)
    lines = _telling(parts, _MOST_LINES)
    first = parts[0].profiles.effects[:_MOST_CLUSTERS, lines]
    owner = np.argmax(np.nan_to_num(first), axis=0)
    lines = lines[np.lexsort((-np.nan_to_num(first).max(axis=0), owner))][::-1]
    blocks = [part.profiles.effects[:_MOST_CLUSTERS, lines] for part in parts]
    reach = float(np.clip(np.ceil(max(np.nan_to_num(np.abs(b)).max() for b in blocks)), 1, 8))
    names = tuple((float(k), variables[j].name) for k, j in enumerate(lines))
    up = Axis(limits=(-0.5, len(lines) - 0.5), ticks=names, link="columns")
    panels = []
    for part, block in zip(parts, blocks, strict=True):
        numbers = tuple(
            (float(k), str(n)) for k, n in enumerate(part.clusters.numbers[: len(block)])
        )
        cells = Facets(
            layer="Differences",
            corners=np.indices(block.shape).reshape(2, -1).T[:, None] + _CELL,
            shades=np.clip(0.5 + np.nan_to_num(block.ravel()) / (2 * reach), 0, 1),
        )
        panels.append(
            Panel(
                x=Axis("Cluster", limits=(-0.5, len(block) - 0.5), ticks=numbers),
                y=up,
                marks=(cells,),
                title=part.sample.name,
                ramp="diverging",
                colour_bar=ColourBar("Difference from the rest (SD)", -reach, reach),
            )
        )
    return FigureSpec(
        panels=facets.wrapped(panels),
        caption="How far each cluster's mean lies above or below that of the other clusters' "
        f"rows, in standard deviations. {_DESCRIBES}",
        note=_shown_note(len(lines), len(variables), parts),
    )


def _densities(result: ModesResult) -> FigureSpec:
    samples, parts, variables = result.samples, _profiled(result), variables_of(result.samples)
    lines = _telling(parts, _MOST_PANELS if len(parts) == 1 else _MOST_NAMED)

    def panel(part: GroupModes, place: int) -> Panel:
        values, weights = column_values(samples, part.sample, place), part.sample.data.weights
        whole = WeightedSample(values, weights, frequency=part.sample.data.frequency)
        clusters = part.clusters
        curves = [
            SmallCurve(
                whole.subset(clusters.labels == number),
                number - 1,
                f"Cluster {number}" + (f" (n = {size:,})" if len(parts) == 1 else ""),
            )
            for number, size in zip(
                clusters.numbers[:_MOST_CLUSTERS].tolist(), clusters.sizes, strict=False
            )
        ]
        return replace(small_panel(Space((variables[place],)), curves), title=part.sample.name)

    panels = [panel(part, place) for part in parts for place in lines]
    return FigureSpec(
        panels=facets.wrapped(panels, 2 if len(parts) == 1 else len(lines)),
        caption=f"Each cluster's density, with an area of 1, in the columns that set the clusters "
        f"apart. {_DESCRIBES}",
        note=_shown_note(len(lines), len(variables), parts),
    )
