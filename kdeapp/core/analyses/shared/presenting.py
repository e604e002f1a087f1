"""What every analysis of the shared estimate says about that estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from kdeapp.core.analyses.shared.estimates.group_estimates import GroupwiseResult
from kdeapp.core.analyses.shared.estimates.resampling import resampling_references
from kdeapp.core.analyses.shared.settings import Resampling
from kdeapp.core.analyses.shared.tables.tabulation import summarised
from kdeapp.core.output.presentation import Presentation


def with_estimate(
    own: Presentation, result: GroupwiseResult[Any, Any], by_group: Sequence[Mapping[str, Any]]
) -> Presentation:
    """Add the estimate's summary, notices, methods and sources to an analysis's `own`, whose
    summary is of all groups together. `by_group` has the summary of each part."""
    estimates, bandwidths = result.estimates, result.estimates.bandwidths
    summaries = {
        sample: {**bandwidths.summary(one.sample), **summary}
        for sample, one, summary in zip(result.samples.groups, estimates, by_group, strict=True)
    }
    overall = {**bandwidths.summary(), **own.summary}
    cited = resampling_references(result.params) if isinstance(result.params, Resampling) else ()
    return replace(
        own,
        summary=summarised(result.samples, summaries.__getitem__, overall),
        notices=(*estimates.notices, *own.notices),
        methods=f"{estimates.methods} {own.methods}",
        references=(*bandwidths.references, *own.references, *cited),
        bandwidth=bandwidths.in_use,
        estimate_key=estimates.estimate_key,
    )
