"""What the engine adds to a result that is about principal components."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kdeapp.core.analyses.shared.drawing import loadings
from kdeapp.core.analyses.shared.tables.tabulation import stacked
from kdeapp.core.analyses.shared.text.numbers import say_share
from kdeapp.core.analyses.shared.text.sample_words import counted, spaced
from kdeapp.core.data.checks import listed, series
from kdeapp.core.data.reduction import Reduction
from kdeapp.core.data.sample import Samples
from kdeapp.core.data.space import Space
from kdeapp.core.data.transforms import TRANSFORMS, Arcsinh
from kdeapp.core.data.wide import say_left_out
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.presentation import Presentation, View
from kdeapp.core.output.table import PrintTable, TableSpec
from kdeapp.core.stats.geometry.components import MOST_LISTED

NO_STRUCTURE = NoticeKind(
    "weak-components", "No principal component stands out from chance.", "warning"
)
MORE_STRUCTURE = NoticeKind(
    "more-components", "More principal components stand out from chance than are used.", "note"
)
_HEADLINE_WORDS = 30
_JOHNSTONE = (
    "Johnstone, I. M. (2001). On the distribution of the largest eigenvalue in principal "
    "components analysis. Annals of Statistics 29, 295–327."
)


def with_projection(own: Presentation, samples: Samples) -> Presentation:
    if (reduction := samples.reduction) is None:
        return own
    summary = {
        "components": reduction.count,
        "explained": reduction.explained,
        "left_out": dict(reduction.left_out),
    }
    views = (
        View("loadings", "Columns behind the components", partial(loadings.arrows, reduction)),
        View("variance", "Variance explained", partial(loadings.scree, reduction)),
    )
    return replace(
        own,
        words=(_headline(own.headline, reduction), _caveat(reduction), *own.details),
        key_numbers=(*own.key_numbers, _key_numbers(reduction)),
        summary={**own.summary, **summary},
        tables=(*own.tables, *_tables(samples, reduction)),
        views=(*own.views, *views),
        notices=(*own.notices, *_notices(reduction)),
        methods=spaced(*_methods(samples, reduction), own.methods),
        references=(*own.references, *([] if reduction.spec.count else [_JOHNSTONE])),
    )


def _headline(headline: str, reduction: Reduction) -> str:
    if "principal component" in headline:
        return headline
    components = counted(reduction.count, "principal component")
    for tag in (f"on {components} of {len(reduction.names):,} columns", f"on {components}"):
        if len(f"{headline} {tag}".split()) <= _HEADLINE_WORDS:
            return f"{headline.removesuffix('.')} ({tag})."
    return f"{headline.removesuffix('.')} (projected)."


def _caveat(reduction: Reduction) -> str:
    return (
        f"This result is about a projection: {counted(reduction.count, 'principal component')}, "
        f"with {say_share(reduction.explained)} of the variance of {len(reduction.names):,} "
        "standardised columns. Structure in the other directions is not seen, and any confidence "
        "statement takes the components as given."
    )


def _key_numbers(reduction: Reduction) -> PrintTable:
    rows = []
    for k, variable in enumerate(reduction.space.variables):
        own = reduction.fit.correlations[:, k]
        closest = np.argsort(-np.abs(own), kind="stable")[:3]
        names = [f"{reduction.names[j]} ({own[j]:+.2f}".replace("(-", "(−") + ")" for j in closest]
        rows.append((variable.name, say_share(reduction.fit.shares[k]), ", ".join(names)))
    return PrintTable(
        "Principal components",
        ("Component", "Variance", "Closest columns"),
        tuple(rows),
        "In brackets, each column's correlation with the component.",
    )


def _tables(samples: Samples, reduction: Reduction) -> Iterator[TableSpec]:
    fit, count, names = reduction.fit, reduction.count, np.array(reduction.names, object)
    columns = {
        "column": np.tile(names, count),
        "component": np.repeat(np.arange(1, count + 1), len(names)),
        "loading": fit.loadings[:, :count].T.ravel(),
        "correlation": fit.correlations[:, :count].T.ravel(),
    }
    yield TableSpec(name="loadings", title="Loadings", columns=columns)
    numbers = np.arange(1, len(fit.variances) + 1)
    columns = {"component": numbers, "variance": fit.variances, "share": fit.shares}
    columns |= {"cumulative": np.cumsum(fit.shares), "used": numbers <= count}
    yield TableSpec(name="variance", title="Variance explained", columns=columns)
    scores = [(s, {"row": s.rows, **samples.space.columns(s.data.points)}) for s in samples.all]
    yield stacked(samples, "scores", "Each row's components", scores)


def _notices(reduction: Reduction) -> Iterator[Notice]:
    above, count = reduction.fit.above_noise, reduction.count
    if not above and count < len(reduction.names):
        yield NO_STRUCTURE(
            "The columns are no more related than by chance, so the principal components point "
            "in almost arbitrary directions, and may miss a pattern in a single column.",
            Edit("Screen the columns one by one", analysis="screen"),
        )
    elif above > count:
        more = {"components": min(above, reduction.spec.most)}
        yield MORE_STRUCTURE(
            f"{'At least ' if above == MOST_LISTED else ''}{above} components stand out from "
            f"chance, but the result uses {count}, since a density in more dimensions needs many "
            "more rows.",
            *([Edit(f"Use {more['components']}", more)] if more["components"] > count else []),
        )


def _methods(samples: Samples, reduction: Reduction) -> Iterator[str]:
    names = list(reduction.names)
    if reduction.left_out:
        yield f"We left out {say_left_out(reduction.left_out, 12)}."
    variables = [variable for _, variable in reduction.measures]
    cofactors = [
        f"{v.transform.cofactor:.15g}" for v in variables if isinstance(v.transform, Arcsinh)
    ]
    by_name = (replace(v, transform=TRANSFORMS[v.transform.name]) for v in variables)
    scale = Space(tuple(by_name)).on_scale
    if len(set(cofactors)) == 1:
        scale += f" (cofactor {cofactors[0]})"
    elif cofactors:
        scale += (
            f" (cofactors {series(cofactors)})" if len(cofactors) <= 50 else " (a cofactor each)"
        )
    which = listed(names) if len(names) <= 15 else "listed with their loadings"
    together = ", over all groups together" if samples.grouped else ""
    shares = series([say_share(share) for share in reduction.fit.shares[: reduction.count]])
    yield (
        f"The columns ({which}) were standardised{scale}{together}, and projected on "
        f"{counted(reduction.count, 'principal component')}, with {shares} of their variance."
    )
    if reduction.spec.count is None:
        yield (
            "We kept the components whose eigenvalue exceeded the 95th centile of the greatest "
            f"for independent columns ({reduction.fit.noise_limit:.2f}; Johnstone 2001), but, by "
            "the software's own rule, at least two, and no more than the analysis and the number "
            "of rows allowed."
        )
