"""Words about the verdict on peaks and the noise band. "Not confirmed" never means "absent"."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.analyses.shared.estimates import resampling
from kdeapp.core.analyses.shared.estimates.evidence import Confirming, Evidence
from kdeapp.core.analyses.shared.estimates.group_estimates import GroupEstimate, GroupEstimates
from kdeapp.core.analyses.shared.estimates.rounding import (
    COMB,
    ripple_notices,
    shows_rounding,
    shows_steps,
)
from kdeapp.core.analyses.shared.estimates.verdict import MOST_SIMULATED
from kdeapp.core.analyses.shared.settings import Resampling
from kdeapp.core.analyses.shared.text.numbers import say_p
from kdeapp.core.analyses.shared.text.readings import first_short_enough
from kdeapp.core.analyses.shared.text.sample_words import among, counted, percent, within
from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data.checks import series
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.output.table import PrintTable
from kdeapp.core.stats.topology import split_test
from kdeapp.core.stats.topology.peak_test import PeakTest
from kdeapp.core.stats.topology.saddles import NEIGHBOURS

BOUNDED = NoticeKind(
    "p-values-bounded", "Some p-values are cautious bounds, not simulated.", "note"
)
FASY = (
    "Fasy, B. T., Lecci, F., Rinaldo, A., Wasserman, L., Balakrishnan, S. and Singh, A. (2014). "
    "Confidence sets for persistence diagrams. The Annals of Statistics 42, 2301–2339."
)
TEST = "calibrated prominence test"
NOT_ABSENT = "may be chance, or real but too slight to show with this many rows"
MOST_TOLD = 4
"""With more groups than this, the words give only an overview."""
_MOST_LISTED = 12
_DOUBTFUL_LISTED = 3


@dataclass(frozen=True)
class Tally:
    """One group's peaks or clusters, for a headline."""

    sample: Sample
    shown: int
    supported: int | None
    detail: str = ""
    """Of the supported ones, such as ", near 2.0 and 4.4"."""


def headline(tallies: Sequence[Tally], noun: str, params: Resampling) -> str:
    """Say how many peaks or clusters the data support."""
    counts = [tally.supported for tally in tallies if tally.supported is not None]
    if not counts:
        spread = spread_of([tally.shown for tally in tallies], noun)
        where = "each group shows" if len(tallies) > 1 else "the rows show"
        return f"At this smoothing {where} {spread}; {why_untested(params)}."
    sure = f"{percent(params.level)} confidence"
    if len(tallies) > 1:
        return _of_groups(tallies, counts, noun, sure)
    (count,), shown, detail = counts, tallies[0].shown, tallies[0].detail
    others = shown - count
    if not count:
        return f"No {noun} is confirmed with {sure}: the values could be spread evenly."
    if count == 1:
        if others:
            return (
                f"{shown:,} {noun}s are seen, but the evidence is too weak to confirm more than "
                f"one with {sure}."
            )
        text = f"a second is not confirmed with {sure}"
        return first_short_enough(*(f"One {noun} stands out{d}; {text}." for d in (detail, "")))
    rest = f"; {more_seen(others)} not confirmed" if others else ""
    text = f"With {sure} there are at least {counted(count, noun)}"
    return first_short_enough(f"{text}{detail}{rest}.", f"{text}{rest}.")


def why_untested(params: Resampling) -> str:
    return "the test is running" if params.resamples else "without resampling, none is tested"


def more_seen(count: int) -> str:
    return "one more that is seen is" if count == 1 else f"{count:,} more that are seen are"


def _of_groups(tallies: Sequence[Tally], counts: list[int], noun: str, sure: str) -> str:
    several = [count for count in counts if count > 1]
    if max(counts) == 0:
        return f"No {noun} is confirmed in any of the {len(counts)} groups, with {sure}."
    if min(counts) == 0:
        return (
            f"With {sure}, {np.count_nonzero(counts)} of the {len(counts)} groups have a {noun} "
            f"or more (at most {max(counts)} confirmed); in the rest none is confirmed."
        )
    if not several:
        return (
            f"In none of the {len(counts)} groups is the evidence strong enough to confirm more "
            f"than one {noun} with {sure}."
        )
    named = [
        f"{count} in {series([t.sample.name for t in tallies if t.supported == count])}"
        for count in sorted(set(several), reverse=True)
    ]
    named[0] = named[0].replace(" in ", f" {noun}s in ", 1)
    rest = "" if len(several) == len(counts) else "; elsewhere a second is not confirmed"
    return first_short_enough(
        f"With {sure} there are at least {', and '.join(named)}{rest}.",
        f"With {sure}, {len(several)} of the {len(counts)} groups have several {noun}s "
        f"({spread_of(several, noun).rsplit(' ', 1)[0]} confirmed){rest}.",
    )


def say_place(space: Space, one: GroupEstimate, point: Floats) -> str:
    """Return a working point as text, with no more digits than the smoothing resolves."""
    widths = one.estimator.widths
    if space.plain and not any(variable.date for variable in space.variables):
        steps = 10 ** np.floor(np.log10(widths / 2))
        point = np.round(point / steps) * steps
    return space.say_point(point, 5 * widths)


def near(space: Space, one: GroupEstimate, points: Floats) -> str:
    """Return ", near 2.0 and 4.4 min", or nothing if the places are many or long."""
    if not 0 < len(points) <= 5 or space.dimension > 1:
        return ""
    ordered = points[np.argsort(space.to_data(points)[:, 0])]
    places = series([say_place(space, one, point) for point in ordered])
    return f", near {places} {space.variables[0].unit}".rstrip()


def spread_of(counts: Sequence[int], noun: str, plural: str | None = None) -> str:
    """Return "3 peaks", or "1 to 3 peaks" where the groups differ."""
    most = counted(max(counts), noun, plural)
    return most if min(counts) == max(counts) else f"{min(counts):,} to {most}"


def say_verdict(test: PeakTest | None, confirmed: Bools | None, mode: int) -> str:
    if confirmed is None:
        return "Not tested"
    if (test.p_values[mode] == 0) if test else not mode:
        return "Main peak: needs no test"
    word = "Supported" if confirmed[mode] else "Not confirmed"
    return word if test is None else f"{word} ({say_p_value(test, mode)})"


def say_p_value(test: PeakTest, mode: int) -> str:
    text = say_p(test.p_values[mode])
    return text.replace("=", "≤") if test.bounded[mode] else text


def listed_modes(modes: Ints, test: PeakTest | None, confirmed: Bools | None, groups: int) -> Ints:
    """Return the modes for a printed table: the supported, and the likeliest of the others."""
    if confirmed is None:
        return modes[: _MOST_LISTED if groups == 1 else _DOUBTFUL_LISTED]
    doubtful = modes[~confirmed[modes]]
    if test is not None:
        doubtful = doubtful[np.argsort(test.p_values[doubtful], kind="stable")]
    few = _DOUBTFUL_LISTED if groups == 1 else int(groups <= MOST_TOLD)
    return np.concatenate([modes[confirmed[modes]][:_MOST_LISTED], doubtful[:few]])


def place_heading(space: Space, opening: str = "Peak at") -> str:
    if space.dimension == 1:
        return space.variables[0].title
    return f"{opening} ({', '.join(variable.title for variable in space.variables)})"


def print_table(
    samples: Samples,
    title: str,
    headings: Sequence[str],
    parts: Sequence[Any],
    rows_of: Callable[[Any], Iterator[tuple[str, ...]]],
    footnote: str,
) -> PrintTable:
    """Return a table of each part's rows, after a column of groups if there are any."""
    rows = [(part.sample.name, *row) for part in parts for row in rows_of(part)]
    first = 0 if samples.grouped else 1
    every = (samples.group_title, *headings)
    return PrintTable(title, every[first:], tuple(row[first:] for row in rows), footnote)


def verdict_footnote(params: Resampling, by_test: bool, left_out: int) -> str:
    if by_test:
        text = f"A peak is supported if its test gives p ≤ {1 - params.level:.3g}."
    else:
        text = f"A peak is supported if it stands out from the {percent(params.level)} noise band."
    text = text if params.resamples else "Nothing is tested without resampling."
    return f"{text} The full table has {left_out:,} more." if left_out else text


def doubts(tallies: Sequence[Tally], noun: str) -> Iterator[str]:
    """Say what the verdict leaves open."""
    if tallies[0].supported is None:
        return
    if any(tally.shown > (tally.supported or 0) for tally in tallies):
        yield f"A {noun} that is not confirmed {NOT_ABSENT}."
    else:
        yield f"There may be more {noun}s, too close together to show at this smoothing."
    if len(tallies) > 1:
        yield f"Each group is tested on its own, so among many groups a false {noun} is likelier."


def second_opinion(parts: Sequence[Evidence]) -> Iterator[str]:
    if any(not part.by_test and part.confirmed is not None for part in parts):
        yield (
            "These verdicts are the noise band's, which is cautious: it allows for the worst "
            "error anywhere. With “Verdict on peaks” at the peak test, more are often supported."
        )


def scale_words(space: Space) -> Iterator[str]:
    if space.nonlinear:
        yield f"The peaks are those of the density{space.on_scale}."


def comb_notices(
    estimates: GroupEstimates, fixes: Sequence[Edit], tested: bool
) -> Iterator[Notice]:
    space = estimates.samples.space
    if combed := [s for s, one in estimates.bandwidths if shows_steps(space, s.data, one)]:
        yield COMB(
            f"The values{among(combed)} are rounded more coarsely than they are smoothed, so some "
            "peaks may be only the rounding"
            + (". The verdicts allow for that." if tested else ", even if they stand out.")
            + " More smoothing hides such peaks.",
            *fixes,
        )
    else:
        yield from ripple_notices(space, estimates.bandwidths)


def bound_notices(tests: Sequence[tuple[Sample, PeakTest | None]]) -> Iterator[Notice]:
    for sample, test in tests:
        if test is not None and (count := int(test.bounded.sum())):
            yield BOUNDED(
                f"At so little smoothing, simulating every peak{within(sample)} would take too "
                f"long. For {counted(count, 'peak')} the p-value is a cautious upper bound, which "
                "confirms fewer real peaks. Smooth more, or filter to a smaller region."
            )


def evidence_notices(
    estimates: GroupEstimates, parts: Sequence[Evidence], params: Confirming
) -> Iterator[Notice]:
    yield from resampling.resampling_notices(estimates.samples, params)
    yield from comb_notices(estimates, params.automatic_instead, parts[0].test is not None)
    yield from bound_notices([(evidence.sample, evidence.test) for evidence in parts])


def verdict_methods(
    samples: Samples, params: Resampling, tests: Sequence[PeakTest | None], spread: bool
) -> Iterator[str]:
    """Describe the peak test, if it was run. With `spread`, it was run on unrounded values."""
    if tests[0] is None:
        return
    if spread:
        yield (
            "For the test, rounded values were spread uniformly over their rounding intervals, "
            "and any bandwidth rule was applied again."
        )
    dependent = params.subject is not None or params.block not in (None, 1)
    level = f"at the {percent(1 - params.level)} level"
    if samples.dimension > MOST_SIMULATED:
        units = "rows" if not dependent else "blocks" if params.subject is None else "subjects"
        yield (
            f"Peaks were tested {level} by our own sample-splitting test. In each of "
            f"{split_test.HALVINGS} random halvings of the {units} (seed {params.seed}), each half "
            "proposed peaks and the passes between them. The other half tested, in the proposed "
            "order, that a Gaussian kernel sum was greater at both peaks than at the pass. That "
            f"kernel was {split_test.NARROWEST_ALONG:g} to 1 bandwidth wide along the line between "
            f"the peaks, and 1 to {split_test.WIDEST_ACROSS:g} across it; sums at the peaks were "
            f"divided by that ratio to the power {split_test.HANDICAP:g}. The p-value is the "
            "normal tail beyond √2 times the median z-score."
        )
    else:
        yield (
            f"Peaks were tested {level} by our own {TEST}. For k = "
            f"{'0, ' if samples.space.period else ''}1, 2, …, the (k + 1)-th and (k + 2)-th "
            "largest prominences of the estimate's square root, with 3/4 and 1/4 of the level, "
            "were compared with their joint distribution in up to "
            f"{counted(params.resamples, 'sample')} (seed {params.seed}) from the data flattened "
            "to their k most prominent peaks by isotonic regression."
        )
        if dependent:
            yield (
                "The simulated noise was inflated by the local design effect, estimated by "
                f"resampling {'blocks of rows' if params.subject is None else 'whole subjects'}."
            )
        if any(test is not None and test.bounded.any() for test in tests):
            yield "Where simulation was too costly, a Bonferroni bound took its place."
    if samples.space.period:
        yield (
            "A first peak also needed a uniform circle to be rejected by χ² tests of the first 1, "
            "2, 4, … harmonics, with a weighted Bonferroni correction."
        )
    else:
        yield "Every density has a highest peak, so that one was not tested."


def any_rounding(estimates: GroupEstimates) -> bool:
    space = estimates.samples.space
    return any(shows_rounding(space, sample.data, one) for sample, one in estimates.bandwidths)


def evidence_methods(
    estimates: GroupEstimates, parts: Sequence[Evidence], params: Confirming, banded: str
) -> Iterator[str]:
    """`banded` names what the noise band judged, such as "A loop", if anything."""
    on_graph = [evidence.sample for evidence in parts if not evidence.tree.on_grid]
    if len(on_graph) < len(parts):
        yield "The estimate's upper level sets were followed on a grid."
    if on_graph:
        yield (
            f"Connected pieces{among(on_graph)} were traced on a graph joining each row to its "
            f"{NEIGHBOURS} nearest neighbours."
        )
    tests = [evidence.test for evidence in parts]
    yield from verdict_methods(estimates.samples, params, tests, any_rounding(estimates))
    if parts[0].band is not None and banded:
        tapered = (
            ", taken jointly on the density's own scale and on its square root (our own variant)"
        )
        yield (
            f"{banded} was confirmed at {percent(params.level)} confidence if its lifetime "
            "exceeded twice the bootstrap quantile of the estimate's largest deviation"
            f"{' at the rows, peaks and saddles' if on_graph else ''}"
            f"{tapered if params.noise_band == 'tapered' else ''}, from "
            f"{resampling.resampling_methods(estimates.samples, params)}."
        )


def level_headings(space: Space, **titles: str) -> dict[str, str]:
    """Return headings for columns of density levels, with their unit where it needs saying."""
    unit = f"per {space.map_unit}" if space.ground else space.nonlinear and space.working_density
    return {name: f"{title} ({unit})" if unit else title for name, title in titles.items()}


def p_value_columns(test: PeakTest | None, modes: Ints) -> dict[str, Any]:
    """Return the modes' p-values, and a note on those that are not what they seem."""
    notes = np.full(len(modes), None)
    if test is None:
        return {"p_value": np.full(len(modes), np.nan), "note": notes}
    notes[test.bounded[modes]] = "p is an upper bound"
    notes[test.p_values[modes] == 0] = "not tested: there is always one peak"
    return {"p_value": test.p_values[modes], "note": notes}
