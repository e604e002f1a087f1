"""Sorting the samples into markers, each with a negative and a positive side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from kdeapp.core.analyses.roc.settings import RocParams
from kdeapp.core.analyses.shared.estimates.groupwise import named_group, pooled, some_names
from kdeapp.core.analyses.shared.text.sample_words import counted
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.space import Space
from kdeapp.core.data.suggest import words_of
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.stats.sample import WeightedSample

MOST_MARKERS = 12
_POSITIVE = {
    *("1", "+", "true", "yes", "y", "case", "cases", "ill", "sick", "disease", "diseased"),
    *("positive", "pos", "patient", "patients", "affected", "malignant", "abnormal", "poor"),
    *("dead", "died", "event", "present", "infected", "cancer", "tumour", "tumor"),
}
_NEGATIVE = {
    *("0", "-", "false", "no", "n", "non", "not", "control", "controls", "well", "healthy"),
    *("negative", "neg", "unaffected", "benign", "normal", "good", "alive", "absent", "free"),
}


@dataclass(frozen=True, eq=False)
class Sides:
    """One marker's rows."""

    marker: str
    samples: Samples
    """The negative and then the positive sample, in the marker's own space."""
    higher: bool
    """Whether a value at or above the cut-off is a positive test; else one at or below it is."""

    @property
    def negative(self) -> Sample:
        return self.samples.groups[0]

    @property
    def positive(self) -> Sample:
        return self.samples.groups[1]

    @property
    def ordered(self) -> tuple[Sample, Sample]:
        """The side that should have the lower values, and the other."""
        return (self.negative, self.positive) if self.higher else (self.positive, self.negative)

    @property
    def datasets(self) -> tuple[WeightedSample, WeightedSample]:
        low, high = self.ordered
        return low.data, high.data


def group_names(samples: Samples) -> list[str]:
    """Return the groups that have rows: the group column's values, or else the columns."""
    return list(dict.fromkeys(_group(sample) for sample in samples.all if sample.data.n))


def sides_of(samples: Samples, params: RocParams) -> list[Sides]:
    positive = _positive(samples, params.positive or named_positive(samples, params))
    single = samples.all[0].group is None
    directions = _directions(params, 1 if single else len(samples.columns))
    if single:
        name = samples.space.variables[0].name
        return [_sides(samples, name, samples.space, samples.all, positive, directions[0])]
    if len(samples.columns) > MOST_MARKERS:
        raise InputError(
            f"{len(samples.columns)} markers are chosen, and the limit is {MOST_MARKERS}. "
            "Choose fewer columns."
        )
    markers = []
    for name, direction in zip(samples.columns, directions, strict=True):
        variable = replace(
            samples.space.variables[0], name=name, unit=samples.table.column(name).unit
        )
        own = [sample for sample in samples.all if sample.column == name]
        space = replace(samples.space, variables=(variable,))
        markers.append(_sides(samples, name, space, own, positive, direction))
    return markers


def named_positive(samples: Samples, params: RocParams) -> str | None:
    """Return the one of two groups whose name says that it is positive, if the rule allows."""
    names = group_names(samples)
    if params.positive_rule != "named" or len(names) != 2:
        return None
    words = [words_of(name) | {name.casefold()} for name in names]
    ranks = [-1 if own & _NEGATIVE else bool(own & _POSITIVE) for own in words]
    if names == ["1", "2"] or ranks[0] == ranks[1]:
        return None
    return names[ranks[1] > ranks[0]]


def _directions(params: RocParams, count: int) -> tuple[str, ...]:
    given = params.direction
    if isinstance(given, str):
        return (given,) * count
    if len(given) != count:
        raise InputError(
            f"There {'is' if count == 1 else 'are'} {counted(count, 'marker')} but "
            f"{counted(len(given), 'direction')}. Give one for each marker.",
            Edit("Count higher values as positive", {"direction": None}),
        )
    return given


def _group(sample: Sample) -> str:
    return sample.column if sample.group is None else sample.group


def _positive(samples: Samples, asked: str | None) -> str:
    names, title = group_names(samples), f"“{samples.group_title}”"
    if len(names) < 2:
        raise InputError(
            f"An ROC curve needs a positive and a negative group, but every usable row is in "
            f"“{names[0]}”. Choose another group column than {title}, or loosen the filter."
        )
    fixes = [Edit(f"Make “{name}” positive", {"positive": name}) for name in names[:6]]
    if asked is None:
        if len(names) == 2:
            return names[1]
        raise InputError(
            f"There are {len(names)} groups: {some_names(names)}. Choose the positive one; "
            "the others will together be the negative group.",
            *fixes,
        )
    found = named_group(asked, names)
    if found is None:
        raise InputError(
            f"The positive group is “{asked}”, but no usable row is in it. The groups are "
            f"{some_names(names)}.",
            *fixes,
        )
    return found


def _sides(
    samples: Samples,
    marker: str,
    space: Space,
    own: Sequence[Sample],
    positive: str,
    direction: str,
) -> Sides:
    positives = [sample for sample in own if _group(sample) == positive]
    negatives = [sample for sample in own if _group(sample) != positive and sample.data.n]
    for kind, some in (("positive", positives), ("negative", negatives)):
        rows = sum(round(s.data.total) if s.data.frequency else s.data.n for s in some)
        if rows < 2:
            raise InputError(
                f"The {kind} group has {counted(rows, 'row')} with a value of “{marker}”, and an "
                "ROC curve needs at least two in each group."
            )
    first = replace(negatives[0], name=_group(negatives[0]))
    if len(negatives) > 1:
        first = pooled(samples, negatives, f"not {positive}")
    both = (replace(first, index=0), replace(positives[0], name=positive, index=1))
    count = sum(sample.data.n for sample in both)
    own_samples = replace(samples, space=space, groups=both, small=(), n=count)
    return Sides(marker, own_samples, direction == "higher")
