"""Repeated measures and copied rows, before and after the remedy; and warnings on clean rows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import kdeapp
from benchmarks.validation.study import Case, Figures, Study, generator, percent

SEED = 20_261_227
Rng = np.random.Generator
Maker = Callable[[Rng], pd.DataFrame]
QUICK = {"resamples": 199}
DESIGN = ("repeated-subjects", "copied-rows", "dependent-rows")


def repeated(rng: Rng, sizes: Any, between: float, name: str = "id") -> pd.DataFrame:
    """Standard normal rows of subjects with these numbers of rows, in two groups by turns."""
    who = np.repeat(np.arange(len(sizes)), sizes)
    x = np.sqrt(between) * rng.standard_normal(len(sizes))[who]
    x += np.sqrt(1 - between) * rng.standard_normal(len(who))
    return pd.DataFrame({"x": x, "g": np.where(who % 2, "b", "a"), name: who + 101})


def shuffled(rng: Rng, data: pd.DataFrame) -> pd.DataFrame:
    return data.iloc[rng.permutation(len(data))]


def unequal(rng: Rng) -> pd.DataFrame:
    data = repeated(rng, 1 + rng.poisson(rng.gamma(2, 2.5, 70)), 0.3, "ewe")
    return shuffled(rng, data.assign(ewe="E" + data["ewe"].astype(str)))


def copied(rng: Rng, times: Any, decimals: int = 12) -> pd.DataFrame:
    data = repeated(rng, [1] * 400, 0)[["x", "g"]].round(decimals)
    return shuffled(rng, data.loc[data.index.repeat(times)])


DESIGNS: dict[str, Maker] = {
    "20 subjects of 10 rows a group, half the variance between": lambda rng: repeated(
        rng, [10] * 40, 0.5
    ),
    "35 subjects a group of unequal size, 30 % between, shuffled, text IDs": unequal,
    "30 subjects of 6 rows a group, 10 % between, IDs named “unit”": lambda rng: repeated(
        rng, [6] * 60, 0.1, "unit"
    ),
    "Every row twice": lambda rng: copied(rng, 2),
    "Every row twice, rounded to 0.1": lambda rng: copied(rng, 2, 1),
    "A quarter of the rows three times, with serial numbers": lambda rng: copied(
        rng, 1 + 2 * (rng.random(400) < 0.25)
    ).assign(record=lambda data: np.arange(len(data))),
}


def holds(table: pd.DataFrame, truth: Any) -> bool:
    return bool(np.all((table["lower"] <= truth) & (truth <= table["upper"])))


def statement(analysis: str, data: pd.DataFrame, **settings: Any) -> tuple[bool, list[Any]]:
    """Return whether the analysis's statement is true, and its warnings about the design."""
    if analysis == "band":
        result = kdeapp.run("band", data[data["g"] == "a"], "x", **QUICK, **settings)
        true = holds(result.tables["band"], stats.norm.pdf(result.tables["band"]["x"]))
    elif analysis == "compare":
        result = kdeapp.run("compare", data, "x", "g", **QUICK, **settings)
        true = result.summary["p_value"] > 0.05
    else:
        moved = data.assign(x=data["x"] + (data["g"] == "b"))
        result = kdeapp.run("roc", moved, "x", "g", positive="b", resamples=0, **settings)
        true = holds(result.tables["areas"], stats.norm.cdf(np.sqrt(0.5)))
    return true, [notice for notice in result.notices if notice.code in DESIGN]


def before_and_after(label: str, analysis: str, samples: int) -> Figures:
    found = []
    for number in range(samples):
        data = DESIGNS[label](generator(label, SEED, number))
        true, warnings = statement(analysis, data, seed=number)
        remedy = warnings[0].fixes[0].settings if warnings else None
        after = statement(analysis, data, seed=number, **remedy)[0] if remedy else np.nan
        found.append((true, bool(warnings), not true and not warnings, after))
    return np.nanmean(found, axis=0).tolist()


SHAPES: dict[str, Callable[[Rng, int], Any]] = {
    "Normal": lambda rng, n: rng.standard_normal(n),
    "Two normals 4 apart": lambda rng, n: rng.standard_normal(n) + 4 * (rng.random(n) < 0.5),
    "Gamma of shape 5": lambda rng, n: rng.gamma(5, size=n),
}
WATCHED = ("density", "band", "cdf", "compare", "peaks")


def warned(shape: str, n: int, samples: int, analyses: Sequence[str] = WATCHED) -> Figures:
    found = []
    for number in range(samples):
        rng = generator(f"{shape} {n}", SEED, number)
        data = pd.DataFrame(
            {"x": SHAPES[shape](rng, n), "g": rng.choice(["a", "b"], n), "id": np.arange(n) // 5}
        )
        row = []
        for analysis in analyses:
            own = {} if analysis == "density" else {"resamples": 100, "seed": number}
            result = kdeapp.run(analysis, data, "x", "g" if analysis == "compare" else None, **own)
            row.append(any(notice.severity == "warning" for notice in result.notices))
        found.append(row)
    return np.mean(found, axis=0).tolist()


STATEMENTS = {"band": "band", "compare": "equal groups", "roc": "AUC"}
STUDIES = (
    Study(
        "design",
        "Repeated measures and copied rows",
        """Normal rows in two groups, analysed with no subject set and 199 resamples; copies are
        of 200 rows a group. The statements are that the first group's band holds its density, that
        `compare` doesn't find equal groups different, and that the AUC's interval holds for groups
        1 SD apart. The last column is among the samples that were warned, with the warning's first
        remedy applied. The checks' constants are judgements, fitted to no sample.""",
        SEED,
        dict.fromkeys(("True", "Warning", "Neither", "True after the remedy"), percent),
        [
            Case(f"{label}: {name}", 200, partial(before_and_after, label, analysis))
            for label in DESIGNS
            for analysis, name in STATEMENTS.items()
        ],
    ),
    Study(
        "warnings",
        "Warnings on clean samples",
        """How often independent rows from a smooth density get any warning at all. The table also
        has a column of IDs, each on five neighbouring rows, that has nothing to do with the values.
        For `compare` the rows are split at random. There are 100 resamples.""",
        SEED,
        {f"`{analysis}`": percent for analysis in WATCHED},
        [
            Case(f"{shape}, n = {n:,}", 200, partial(warned, shape, n))
            for shape in SHAPES
            for n in (300, 3000)
        ],
    ),
)
