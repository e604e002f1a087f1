"""Words about the noise band and the peak test, in which "not confirmed" never means "absent"."""

from collections.abc import Iterator, Sequence

import numpy as np

from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.estimates.evidence import Confirming, Evidence
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimates
from kdeapp.core.analyses.shared.estimates.rounding import shows_rounding
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.data.checks import series
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.stats.topology.saddles import NEIGHBOURS

COMB = NoticeKind(
    "rounding-peaks", "The bandwidth is so small that rounding makes peaks.", "warning"
)
FASY = (
    "Fasy, B. T., Lecci, F., Rinaldo, A., Wasserman, L., Balakrishnan, S. and Singh, A. (2014). "
    "Confidence sets for persistence diagrams. The Annals of Statistics 42, 2301–2339."
)
NOT_ABSENT = "may be noise, or real but too slight to show with this many rows"
MOST_TOLD = 4
"""With more groups than this, the words give only an overview."""


def say_place(space: Space, evidence: Evidence, branch: int) -> str:
    """Return a peak's position as text, with no more digits than the smoothing resolves."""
    point, widths = evidence.tree.peaks[branch], evidence.estimate.estimator.widths
    if space.plain and not any(variable.date for variable in space.variables):
        steps = 10 ** np.floor(np.log10(widths / 2))
        point = np.round(point / steps) * steps
    return space.say_point(point, 5 * widths)


def spread_of(counts: Sequence[int], noun: str, plural: str | None = None) -> str:
    """Return "3 peaks", or "1 to 3 peaks" where the groups differ."""
    most = counted(max(counts), noun, plural)
    return most if min(counts) == max(counts) else f"{min(counts):,} to {most}"


def disagreement(parts: Sequence[Evidence], band: str = "The noise band") -> Iterator[str]:
    """Say why the `band` and the peak test confirm different peaks, where they do."""
    bolder, timider = [], []
    for evidence in parts:
        by_band, by_test = evidence.confirmed, evidence.supported
        if by_band is not None and by_test is not None:
            counts = (evidence, int(by_test.sum()), int(by_band.sum()))
            if np.any(by_test & ~by_band):
                bolder.append(counts)
            elif np.any(by_band[1:] & ~by_test[1:]):
                timider.append(counts)
    if bolder:
        yield (
            f"{_compared(bolder, band, 'fewer')}, because it is more cautious: it allows for the "
            "worst error anywhere on the estimate. For counting peaks, prefer the peak test."
        )
    if timider:
        yield (
            f"{_compared(timider, band, 'more')}, because they measure noise in different ways. "
            "Treat a peak that passes only one of them as uncertain."
        )


def _compared(cases: Sequence[tuple[Evidence, int, int]], band: str, how: str) -> str:
    where = among([evidence.sample for evidence, _, _ in cases])
    _, tested, banded = cases[0]
    if len(cases) > 1 or tested == banded:
        return (
            f"{band} confirms {how if len(cases) > 1 else 'other'} peaks{where} than the peak test"
        )
    return f"{band} confirms {counted(banded, 'peak')}{where} where the peak test supports {tested}"


def second_opinion(parts: Sequence[Evidence]) -> Iterator[str]:
    """Explain a disagreement with the peak test, or point to it where it was not run."""
    yield from disagreement(parts)
    if parts[0].estimate.data.dimension <= 2 and any(
        evidence.test is None and evidence.confirmed is not None and not evidence.confirmed.all()
        for evidence in parts
    ):
        yield "The band is cautious, and the peak test often supports more peaks."


def scale_words(space: Space) -> Iterator[str]:
    if space.nonlinear:
        yield f"The peaks are those of the density{space.on_scale}."


def peak_count(space: Space, evidence: Evidence, branches: Sequence[int]) -> str:
    """Return "2 peaks in <group>, near … and …"."""
    text = f"{counted(len(branches), 'peak')}{within(evidence.sample)}"
    if not 0 < len(branches) <= 8 or space.dimension > 2:
        return text
    places = space.to_data(evidence.tree.peaks[list(branches)])[:, 0]
    ordered = [branches[k] for k in np.argsort(places)]
    return f"{text}, near {series([say_place(space, evidence, branch) for branch in ordered])}"


def band_notices(estimates: GroupEstimates, params: Confirming) -> Iterator[Notice]:
    yield from resampling.resampling_notices(estimates.samples, params)
    if combed := [one.sample for one in estimates if shows_rounding(estimates.samples.space, one)]:
        yield COMB(
            f"The values{among(combed)} are rounded more coarsely than they are smoothed, so some "
            "peaks may be only the rounding, even if confirmed. Smooth more, or use the peak test, "
            "which allows for rounding.",
            *params.automatic_instead,
        )


def band_methods(
    estimates: GroupEstimates, parts: Sequence[Evidence], params: Confirming
) -> Iterator[str]:
    on_graph = [evidence.sample for evidence in parts if not evidence.tree.on_grid]
    if len(on_graph) < len(parts):
        yield "The estimate's upper level sets were followed on a grid."
    if on_graph:
        yield (
            f"Connected pieces{among(on_graph)} were traced on a graph joining each row to its "
            f"{NEIGHBOURS} nearest neighbours, and deviations were measured at the rows, peaks "
            "and saddles."
        )
    if parts[0].band is not None:
        tapered = ", taken jointly on the density's own scale and on its square root"
        yield (
            f"A feature was confirmed at {percent(params.level)} confidence if its lifetime "
            "exceeded twice the bootstrap quantile of the estimate's largest deviation"
            f"{tapered if params.noise_band == 'tapered' else ''}, from "
            f"{resampling.resampling_methods(estimates.samples, params)}."
        )


def level_headings(space: Space, *names: str) -> dict[str, str]:
    """Return headings for columns of density levels, where their unit needs saying."""
    unit = "per km²" if space.projection else space.nonlinear and space.working_density
    return {name: f"{name} ({unit})" for name in names if unit}
