"""The clusters as tables, and as a file for maps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kdeapp.core.analyses.modes.compute import GroupModes, ModesResult
from kdeapp.core.analyses.shared.drawing.plane import circle
from kdeapp.core.analyses.shared.estimates.evidence_words import p_value_columns
from kdeapp.core.analyses.shared.estimates.geometry import density_columns, density_headings
from kdeapp.core.analyses.shared.tables.gis import Feature
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.arrays import Floats
from kdeapp.core.data.space import Space, as_dates
from kdeapp.core.output.table import TableSpec
from kdeapp.core.runtime.progress import SILENT


def tables(result: ModesResult) -> Iterator[TableSpec]:
    samples, parts = result.samples, result.parts
    space = samples.space
    headings = density_headings(space) | {
        f"{x}_{end}": f"{name}, {end}"
        for x, name in space.headings.items()
        for end in ("lower", "upper")
    }
    yield stacked(
        samples,
        "modes",
        "Clusters",
        [(part.sample, _modes(space, part)) for part in parts],
        headings=headings,
        features=[part.features(part.clusters.numbers) for part in parts],
    )
    yield stacked(
        samples,
        "rows",
        "Each row's cluster",
        [(part.sample, _rows(part)) for part in parts],
        features=[part.features(part.clusters.labels) for part in parts],
    )
    if result.params.cross is not None:
        name = samples.table.column(result.params.cross).name
        crossed = [_crossed(part) for part in parts]
        yield stacked(
            samples,
            "cross",
            f"Clusters by {name}",
            [(part.sample, columns) for part, columns in zip(parts, crossed, strict=True)],
            headings={"category": name},
            features=[p.features(c["cluster"]) for p, c in zip(parts, crossed, strict=True)],
        )


def _modes(space: Space, part: GroupModes) -> dict[str, Any]:
    clusters, count = part.clusters, len(part.clusters.numbers)
    columns = {"cluster": clusters.numbers, **space.columns(part.modes)}
    columns |= density_columns(space, part.modes, part.heights)
    columns |= {"size": clusters.sizes, "share": clusters.shares}
    ends = np.full((2, *part.modes.shape), np.nan)
    recurrence, stability = np.full((2, count), np.nan)
    if part.regions is not None and part.stability is not None:
        ends, recurrence = _ends(space, part.modes, part.regions.shapes), part.regions.recurrence
        data, length = part.sample.data, len(clusters.of_mode)
        shares = part.stability.shares
        weighted = shares if data.weights is None else shares * data.weights
        SILENT.check()
        totals = np.bincount(clusters.labels, weighted, length)[clusters.numbers]
        SILENT.check()
        stability = totals / np.maximum(clusters.shares * data.total, 1e-300)
    for axis, (x, variable) in enumerate(zip(space.coordinates, space.variables, strict=True)):
        for name, values in zip(("lower", "upper"), ends[..., axis], strict=True):
            columns[f"{x}_{name}"] = as_dates(values) if variable.date else values
    columns |= {"recurrence": recurrence, "stability": stability}
    columns["significant"] = np.full(count, None) if part.supported is None else part.supported
    return columns | p_value_columns(part.test, clusters.numbers - 1)


def _ends(space: Space, modes: Floats, shapes: Floats) -> Floats:
    """Return each region's least and greatest value in each column, as (2, k, d)."""
    halves = np.sqrt(np.diagonal(shapes, axis1=1, axis2=2))
    ends = np.full((2, *modes.shape), np.nan)
    known = np.isfinite(halves[:, 0])
    for side, sign in enumerate((-1, 1)):
        for axis in range(space.dimension):
            extreme = modes + sign * shapes[:, axis] / halves[:, axis, None]
            ends[side, known, axis] = space.to_data(extreme[known])[:, axis]
    return ends


def _rows(part: GroupModes) -> dict[str, Any]:
    labels = part.clusters.labels
    shares = (
        np.broadcast_to(np.nan, len(labels)) if part.stability is None else part.stability.shares
    )
    return {"row": part.sample.rows, "cluster": labels, "stability": shares}


def _crossed(part: GroupModes) -> dict[str, Any]:
    assert part.cross is not None
    names, counts = part.cross.names, part.cross.counts
    used = counts.any(axis=1)
    numbers, counts = np.append(part.clusters.numbers, 0)[used], counts[used]
    return {
        "cluster": np.repeat(numbers, len(names)),
        "category": np.tile(np.array(names, object), len(numbers)),
        "size": counts.ravel().round().astype(int),
        "share": (counts / counts.sum(axis=1, keepdims=True)).ravel(),
    }


def ellipse(centre: Floats, shape: Floats) -> Floats:
    """Return the closed, anticlockwise outline of a region in two columns."""
    return centre + circle() @ np.linalg.cholesky(shape).T


def map_features(result: ModesResult) -> Iterator[Feature]:
    space = result.samples.space
    for part in result.parts:
        columns = _modes(space, part)
        for k, mode in enumerate(part.modes):
            shape = np.full((2, 2), np.nan) if part.regions is None else part.regions.shapes[k]
            area = np.pi * np.sqrt(shape[0, 0] * shape[1, 1] - shape[0, 1] ** 2) * space.size_factor
            properties = {
                name: columns[name][k]
                for name in ("cluster", "size", "share", "recurrence", "p_value")
            }
            properties |= {"level": columns["density"][k], "area_km2": area}
            yield Feature(part.sample, "Point", mode, properties)
