"""The cells of `design`, `warnings` and `band-edges` that fell just short, on more samples."""

from functools import partial

import numpy as np

from benchmarks.validation import band_edges, design
from benchmarks.validation.study import Case, Figures, Study, generator, percent

SAMPLES = 1000
_REPEATED = next(iter(design.DESIGNS))
_LAPLACE = next(recipe for recipe in band_edges.RECIPES if "Laplace" in recipe.label)


def with_subjects(analysis: str, samples: int) -> Figures:
    tables = (
        design.DESIGNS[_REPEATED](generator(_REPEATED, design.SEED, k)) for k in range(samples)
    )
    true = [design.statement(analysis, t, seed=k, subject="id")[0] for k, t in enumerate(tables)]
    return [float(np.mean(true))]


STUDIES = (
    Study(
        "design-reruns",
        "Near misses on more samples",
        """Cells of the studies of repeated measures, of warnings and of edges that missed their aim
        by under two standard errors. The first 200 samples are those of the study itself. A
        statement should be true in 92 % after the remedy, and false with no warning in at most 8 %.
        At most 10 % of clean samples should get a warning.""",
        design.SEED,
        {"Share": percent},
        [
            *(
                Case(
                    f"20 subjects of 10 rows, {design.STATEMENTS[analysis]}: true after the remedy",
                    SAMPLES,
                    partial(with_subjects, analysis),
                )
                for analysis in ("compare", "roc")
            ),
            Case(
                "Gamma of shape 5, n = 300: `band` warns",
                SAMPLES,
                partial(design.warned, "Gamma of shape 5", 300, analyses=["band"]),
            ),
            Case(
                f"{_LAPLACE.label}: the band misses with no warning",
                SAMPLES,
                lambda samples: band_edges.rates(_LAPLACE, samples)[2:3],
            ),
        ],
    ),
)
