"""Which two groups are compared. One of them may be all the other rows together."""

import itertools
from dataclasses import replace

from kdeapp.core.analyses.compare.pairing import side_by_side
from kdeapp.core.analyses.compare.settings import CompareParams
from kdeapp.core.analyses.shared.estimates.groupwise import named_group, pooled, some_names
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit


def chosen_pair(samples: Samples, params: CompareParams) -> tuple[Sample, Sample]:
    if len(samples.groups) < 2:
        only = samples.groups[0].name
        others = any(sample.data.n for sample in samples.small)
        why = f"only “{only}” has enough distinct rows" if others else f"every row is in “{only}”"
        raise InputError(
            f"A comparison needs two groups, but {why}. Choose another group column than "
            f"“{samples.group_title}”, or loosen the filter."
        )
    if params.between is None:
        pairs = itertools.combinations(samples.groups, 2)
        first, second, *_ = samples.groups
        return next((p for p in pairs if params.paired and side_by_side(*p)), (first, second))
    found = [_named(samples, name) for name in params.between if name is not None]
    if len(found) == 1:
        found.insert(params.between.index(None), rest_of(samples, found[0]))
    if found[0] is found[1]:
        raise InputError(
            f"“{found[0].name}” is named twice. Choose two different groups.", settings=["between"]
        )
    return found[0], found[1]


def _named(samples: Samples, wanted: str) -> Sample:
    usable = {sample.name: sample for sample in samples.groups}
    name = named_group(wanted, [sample.name for sample in samples.all])
    if name not in usable:
        why = "is not a group" if name is None else "has too few distinct rows to compare"
        raise InputError(
            f"“{wanted}” {why}. Choose two of {some_names(list(usable))}.",
            Edit("Compare the first two", {"between": None}),
        )
    return usable[name]


def rest_of(samples: Samples, one: Sample) -> Sample:
    """Return every other row as one sample, with those of groups too small for an estimate."""
    others = [sample for sample in samples.all if sample is not one and sample.data.n]
    if len(others) == 1:
        return others[0]
    name = "all the others" if one.name == "the rest" else "the rest"
    return replace(pooled(samples, others, name), index=len(samples.all))


def in_order(pair: tuple[Sample, Sample]) -> tuple[Sample, Sample]:
    """Return two groups in their own order, so that swapping them only changes a result's sign."""
    return (pair[1], pair[0]) if pair[0].index > pair[1].index else pair


def only(samples: Samples, pair: tuple[Sample, Sample]) -> Samples:
    """Return the samples with just these two as their groups, in their own order."""
    return replace(
        samples, groups=in_order(pair), small=(), n=sum(sample.data.n for sample in pair)
    )
