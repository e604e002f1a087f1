"""From a table to samples: filter the rows, drop and count the unusable ones, split into groups."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kdeapp.core.arrays import Bools, Floats, Ints
from kdeapp.core.data import checks, grouping, study_area, wide
from kdeapp.core.data.cells.settling import CLOCK_TIMES
from kdeapp.core.data.censoring import censoring_hints
from kdeapp.core.data.copies import without_copies
from kdeapp.core.data.hints import hints
from kdeapp.core.data.reduction import Reduction, ReductionSpec, reduced, too_few
from kdeapp.core.data.review import CENSORED, STRAY_CELLS
from kdeapp.core.data.roles import ColumnRole, Response
from kdeapp.core.data.sample import Sample, Samples
from kdeapp.core.data.scales import checked_variables, make_space, map_rounding, working_points
from kdeapp.core.data.space import Space, Variable
from kdeapp.core.data.table import Column, Table
from kdeapp.core.data.transforms import MAP, transforms_of
from kdeapp.core.data.weights import checked_weights
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Notice, NoticeKind
from kdeapp.core.runtime.cache import Cache
from kdeapp.core.runtime.progress import SILENT, Progress
from kdeapp.core.settings.setting_types import Condition, KeptLayer
from kdeapp.core.stats.sample import WeightedSample, ends_of

DROPPED = NoticeKind(
    "dropped", "Rows with a missing value, group or subject were left out.", "note"
)
COPIES = NoticeKind("copies-left-out", "Each copied row was counted once.", "note")
SMALL_GROUP = NoticeKind(
    "small-group", "A group has too few distinct rows for an estimate.", "note"
)
_MOST_REASONS = 8
_KIND_WORDS = {"number": "numbers", "date": "dates", "text": "text"}


@dataclass(frozen=True)
class SampleChecks:
    obstacle: Callable[[Sample, tuple[Variable, ...]], str | None] = lambda sample, variables: (
        checks.obstacle(sample.data, variables)
    )
    """Says why a sample can have no estimate, if it cannot."""
    concerns: Callable[[Sample, Space, Sequence[Condition]], Iterable[Notice]] = checks.concerns
    complete: bool = True
    """Whether the values are taken to be complete, so that censored times deserve a warning."""


@dataclass(frozen=True)
class SampleSpec:
    columns: tuple[str, ...]
    group: str | None = None
    weights: str | None = None
    scale: str | tuple[str, ...] = "linear"
    cofactor: tuple[float, ...] | None = None
    layout: str = "joint"
    filter: tuple[Condition, ...] = ()
    copies: str = "keep"
    weight_type: str = "sampling"
    group_order: tuple[str, ...] = ()
    response: Response | None = None
    """If given, the last column is the response, and the last of a list of scales is its own."""
    roles: tuple[tuple[str, ColumnRole, str], ...] = ()
    """The name, type and value of each `ColumnRole` setting that is set."""
    checks: SampleChecks | None = None
    reduction: ReductionSpec | None = None
    """If given, the samples hold principal components of the columns."""
    study_area: KeptLayer | None = None

    @property
    def helpers(self) -> list[str]:
        """The columns that are read without being variables."""
        names = (self.group, self.weights, *(column for _, _, column in self.roles))
        return [name for name in names if name is not None]


def chosen_columns(table: Table, selection: SampleSpec) -> tuple[str, ...]:
    """Return the variables' exact names: those asked for, or else all that have no other job."""
    if not selection.columns:
        taken = {table.column(name).name for name in selection.helpers}
        return tuple(column.name for column in table.columns if column.name not in taken)
    names = tuple(table.column(name).name for name in selection.columns)
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"“{name}” is chosen twice. Choose each column once.")
    return names


def select(
    table: Table,
    selection: SampleSpec,
    cache: Cache,
    progress: Progress = SILENT,
    *,
    read: bool = True,
) -> Samples:
    """Return the samples. With `read` false there are none: only the table and the names."""
    names = [*selection.columns, *selection.helpers, *(c.column for c in selection.filter)]
    used = list({name: table.column(name) for name in names}.values())
    key = ("samples", read, selection, tuple(column.token for column in table.columns))
    samples = cache.find(key)
    if samples is None:
        notices = (*table.notices, *_column_notices(used, selection))
        if read:
            samples = _Selector(table, selection, cache, progress).samples(notices)
        else:
            samples = _unread(table, selection, notices)
        # The entry keeps its table alive, so a table that has been closed must age out too.
        held = sum(column.values.nbytes for column in used)
        cache.store(key, samples, min(2 * held, cache.limit // 3))
    return samples


def _column_notices(used: list[Column], selection: SampleSpec) -> Iterator[Notice]:
    measured = [column for _, role, column in selection.roles if not role.categorical]
    for column in used:
        clock = any(transform.clock for transform in transforms_of(selection.scale))
        settled = {CLOCK_TIMES.code} if clock else set()
        if column.name not in (*selection.columns, selection.weights, *measured):
            # As categories, words among numbers are not missing.
            settled |= {STRAY_CELLS.code, CENSORED.code}
        yield from (notice for notice in column.notices if notice.code not in settled)


def _unread(table: Table, selection: SampleSpec, notices: tuple[Notice, ...]) -> Samples:
    passing = grouping.passing(table, selection.filter) if selection.filter else None
    passed = table.n_rows if passing is None else int(np.count_nonzero(passing))
    samples = Samples(
        table,
        selection.columns,
        Space(()),
        n=passed,
        filtered=table.n_rows - passed,
        filter=selection.filter,
        notices=notices,
    )
    if selection.group is None:
        return samples
    group = table.column(selection.group)
    lost = grouping.categories(group, passing)[0] < 0
    if dropped := int(np.count_nonzero(_both(passing, lost))):
        notices = (
            *notices,
            DROPPED(f"Rows left out: {dropped:,} with no group in “{group.name}”."),
        )
    samples = replace(samples, grouped=True, group_title=group.name)
    return replace(samples, n=passed - dropped, dropped=dropped, notices=notices)


@dataclass(frozen=True)
class _Part:
    """One sample's rows, before they are moved into working coordinates."""

    columns: tuple[Column, ...]
    group: str | None
    kept: Ints | None
    extent: Floats | None = None

    def block(self, progress: Progress) -> Floats:
        if self.kept is None and len(self.columns) == 1:
            return self.columns[0].values[:, None]
        count = len(self.columns[0].values if self.kept is None else self.kept)
        block = np.empty((len(self.columns), count))
        for line, column in zip(block, self.columns, strict=True):
            progress.check()
            if self.kept is None:
                line[:] = column.values
            else:
                np.take(np.asarray(column.values, float), self.kept, out=line, mode="clip")
        return block.T


class _Selector:
    def __init__(
        self, table: Table, selection: SampleSpec, cache: Cache, progress: Progress
    ) -> None:
        self.table, self.selection, self.cache, self.progress = table, selection, cache, progress
        names, self.response = list(selection.columns), None
        if role := selection.response:
            self.response = _of_kind(table.column(names.pop()), role.kinds, role.label)
        self.columns = tuple(table.column(name) for name in names)
        if selection.reduction is None:
            self.columns = tuple(map(_measured, self.columns))
        self.roles = {
            name: _of_kind(table.column(column), role.kinds, name)
            for name, role, column in selection.roles
        }
        self.separate = selection.layout == "separate" and len(self.columns) > 1
        self.passing = grouping.passing(table, selection.filter)
        self.filtered = 0 if self.passing is None else table.n_rows - int(self.passing.sum())
        self.copies: int | None = None
        if selection.copies == "once":
            self.passing = without_copies(table, self.passing, selection.columns)
            self.copies = table.n_rows - self.filtered - int(self.passing.sum())
        self.outside = self._keep_inside(selection.study_area) if selection.study_area else 0
        self.left_out: dict[str, str] = {}
        if selection.reduction:
            self.left_out = wide.unusable(self.columns, self.passing, progress)
            self.columns = tuple(c for c in self.columns if c.name not in self.left_out)
            if len(self.columns) < 2:
                raise too_few(self.left_out)
        self.lost: dict[str, Bools] = {}
        """The rows that were dropped, by reason."""
        self.dropped = 0
        self.weights: Floats | None = None
        self.values: dict[str, NDArray[Any]] = {}
        """The whole column of each role: numbers, or codes from 0."""

    def _keep_inside(self, layer: KeptLayer) -> int:
        """Leave out the rows outside the study area, and return their number."""
        points = _Part(self.columns, None, None).block(self.progress)
        degrees = MAP in transforms_of(self.selection.scale)
        placed = _both(self.passing, np.isfinite(points[:, 0] + points[:, 1]))
        outside = placed & ~study_area.rows_inside(layer, points, degrees=degrees)
        if np.array_equal(outside, placed):
            raise study_area.none_inside(layer, degrees=degrees)
        self.passing = _both(self.passing, ~outside)
        return int(outside.sum())

    def samples(self, notices: tuple[Notice, ...]) -> Samples:
        selection = self.selection
        parts = self._ordered(list(self._parts()))
        costly = self._costly_columns(parts)
        if reduction := self._reduction(parts):
            parts = [replace(part, extent=None) for part in parts]
            blocks = [reduction.scores(part.kept, self.progress) for part in parts]
            space = reduction.space
        else:
            blocks = [part.block(self.progress) for part in parts]
            space = make_space(
                self.columns,
                blocks,
                selection.scale,
                separate=self.separate,
                cofactors=selection.cofactor,
            )
        if layer := selection.study_area:
            space = replace(space, area=study_area.study_area(layer, space))
            notices += (study_area.outside_notice(layer, self.outside),) if self.outside else ()
        response, judge = self._response_space(parts), selection.checks or SampleChecks()
        usable, small = [], []
        found: list[tuple[str, Notice]] = []
        for index, (part, block) in enumerate(zip(parts, blocks, strict=True)):
            self.progress.check()
            sample = self._sample(index, part, block, space, response)
            variables = (Variable(sample.column),) if self.separate else space.variables
            if problem := judge.obstacle(sample, variables):
                small.append(sample)
                said = f"{sample.name} has no estimate of its own. {problem}"
                found.append((sample.name, SMALL_GROUP(said)))
                if len(small) == len(parts):
                    raise InputError(f"In every group: {problem}" if len(parts) > 1 else problem)
            else:
                usable.append(sample)
                own = space.named(sample.column) if self.separate else space
                found += [(sample.name, n) for n in judge.concerns(sample, own, selection.filter)]
        more = [*costly, *hints(self.table, self.columns, space), *checks.abridged(found)]
        if reduction:
            # A filter cannot name a component.
            more = [replace(n, fixes=()) if n.code == checks.OUTLIERS.code else n for n in more]
            more += reduction.notices(self._changeable)
        elif judge.complete and self.response is None:
            others = [*selection.helpers, *(condition.column for condition in selection.filter)]
            more[:0] = censoring_hints(self.table, self.columns, others)
        if self.lost:
            counts = [(int(rows.sum()), reason) for reason, rows in self.lost.items()]
            if len(counts) > _MOST_REASONS and not self.separate:
                counts = [(self.dropped, "with a missing value")]
            reasons = "; ".join(f"{count:,} {reason}" for count, reason in counts)
            more.insert(0, DROPPED(f"Rows left out: {reasons}."))
        if self.copies:
            more.insert(0, COPIES(f"Rows left out as copies of others: {self.copies:,}."))
        return Samples(
            self.table,
            reduction.names if reduction else selection.columns,
            space,
            tuple(usable),
            tuple(small),
            grouped=self.separate or selection.group is not None,
            group_title=self.table.column(selection.group).name if selection.group else "column",
            weights=selection.weights,
            response=response,
            roles=self.roles,
            n=sum(len(block) for block in blocks),
            dropped=self.dropped,
            copies=self.copies,
            filtered=self.filtered,
            outside=self.outside,
            filter=selection.filter,
            notices=(*notices, *more),
            reduction=reduction,
        )

    @property
    def _changeable(self) -> tuple[str, ...]:
        """The columns, unless a list of scales depends on their places."""
        return self.selection.columns if isinstance(self.selection.scale, str) else ()

    def _costly_columns(self, parts: list[_Part]) -> list[Notice]:
        """Warn if missing values among many columns drop many rows; refuse if hardly any stay."""
        if self.separate or not self.lost or (len(self.columns) < 3 and not self.left_out):
            return []
        notice = wide.costly_columns(self.columns, self.passing, self._changeable, self.progress)
        if notice and sum(len(part.kept) for part in parts if part.kept is not None) < 3:
            raise InputError(notice.text, *notice.fixes)
        return [notice] if notice else []

    def _reduction(self, parts: list[_Part]) -> Reduction | None:
        selection = self.selection
        if selection.reduction is None:
            return None
        kept = [part.kept for part in parts if part.kept is not None]
        rows = np.sort(np.concatenate(kept)) if kept else None
        if (self.table.n_rows if rows is None else len(rows)) < 3:
            raise InputError("Principal components need at least three rows with every value.")
        chosen, used = [self.table.column(name) for name in selection.columns], set(self.columns)
        variables = checked_variables(chosen, selection.scale, used, rows, selection.cofactor)
        return reduced(
            [pair for pair in zip(chosen, variables, strict=True) if pair[0] in used],
            self.left_out,
            rows,
            self.weights if self.weights is None or rows is None else self.weights[rows],
            selection.weight_type == "frequency",
            selection.reduction,
            self.progress,
        )

    def _drop(self, keep: Bools | None, good: Bools, reason: str) -> Bools | None:
        bad = _both(keep, ~good)
        if not bad.any():
            return keep
        self.dropped += int(np.count_nonzero(bad))
        self.lost[reason] = bad | self.lost.get(reason, False)
        return _both(keep, good)

    def _parts(self) -> Iterator[_Part]:
        selection = self.selection
        for columns in [(c,) for c in self.columns] if self.separate else [self.columns]:
            keep = self.passing
            extent = np.empty((len(columns), 2))
            for column, ends in zip(columns, extent, strict=True):
                self.progress.check()
                ends[:] = ends_of(column.values)
                if not np.isfinite(ends).all():
                    good = np.isfinite(column.values)
                    if self.separate and good.any() and not selection.helpers:
                        # Unless another column describes the rows, a shorter one misses none.
                        length = len(good) - int(np.argmax(good[::-1]))
                        keep = _both(keep, np.arange(len(good)) < length)
                    keep = self._drop(keep, good, f"with no value in “{column.name}”")
            keep = self._with_roles(keep)
            if selection.group is None:
                keep = self._weigh(keep)
                kept = None if keep is None else np.flatnonzero(keep)
                yield _Part(columns, None, kept, extent if kept is None else None)
            else:
                yield from self._groups(columns, self.table.column(selection.group), keep)

    def _with_roles(self, keep: Bools | None) -> Bools | None:
        if column := self.response:
            keep = self._drop(keep, _present(column.values), f"with no value in “{column.name}”")
        for name, role, _ in self.selection.roles:
            column = self.roles[name]
            self.values[name] = grouping.codes_of(column)[0] if role.categorical else column.values
            keep = self._drop(keep, _present(self.values[name]), f"with no “{column.name}”")
        return keep

    def _response_space(self, parts: list[_Part]) -> Space | None:
        if (column := self.response) is None:
            return None
        blocks = [_Part((column,), None, part.kept).block(self.progress) for part in parts]
        scale = self.selection.scale
        own = () if isinstance(scale, str) or column.kind == "text" else scale[len(self.columns) :]
        last = self.selection.cofactor and self.selection.cofactor[-1:]
        return make_space([column], blocks, own or "linear", separate=False, cofactors=last)

    def _groups(
        self, columns: tuple[Column, ...], group: Column, keep: Bools | None
    ) -> Iterator[_Part]:
        codes, names = grouping.categories(group, self.passing)
        if not names:
            raise InputError(f"The group column “{group.name}” has no values.")
        keep = self._weigh(self._drop(keep, codes >= 0, f"with no group in “{group.name}”"))
        self.progress.check()
        for name, rows in zip(names, grouping.members(codes, len(names), keep), strict=True):
            yield _Part(columns, name, rows)

    def _weigh(self, keep: Bools | None) -> Bools | None:
        if self.selection.weights is None:
            return keep
        column = self.table.column(self.selection.weights)
        self.weights = checked_weights(column, keep, self.selection.weight_type == "frequency")
        return self._drop(keep, column.values > 0, "with a weight of 0")

    def _name(self, part: _Part) -> str:
        column = part.columns[0].name if self.separate else None
        return ": ".join(name for name in (column, part.group) if name is not None)

    def _ordered(self, parts: list[_Part]) -> list[_Part]:
        if len(parts) > grouping.MAX_GROUPS:
            raise InputError(
                f"That makes {len(parts):,} samples, and the limit is {grouping.MAX_GROUPS}."
            )
        first = self.selection.group_order

        def rank(part: _Part) -> int:
            names = (self._name(part), part.group)
            return next((first.index(name) for name in names if name in first), len(first))

        for name in first:
            if not any(name in (self._name(part), part.group) for part in parts):
                raise InputError(f"The order of groups names “{name}”, which is not a group.")
        return sorted(parts, key=rank)

    def _sample(
        self, index: int, part: _Part, block: Floats, space: Space, response: Space | None
    ) -> Sample:
        rows = slice(None) if part.kept is None else part.kept
        roles, responses = {name: values[rows] for name, values in self.values.items()}, None
        if (subjects := roles.pop("subject", None)) is not None:
            subjects = (np.cumsum(np.bincount(subjects) > 0) - 1)[subjects]
        data = WeightedSample(
            working_points(space, block, self.progress, dates=part.columns[0].kind == "date"),
            None if self.weights is None else self.weights[rows],
            frequency=self.selection.weight_type == "frequency",
            period=space.period,
            extent=part.extent if space.plain else None,
            rounding=map_rounding(space, block),
            subjects=subjects,
            cache=self.cache,
        )
        if response and self.response:
            responses = response.to_working(self.response.values[rows, None].astype(float))[:, 0]
        column = part.columns[0].name if len(part.columns) == 1 else ""
        return Sample(
            self._name(part), index, data, part.kept, subjects, column, part.group, responses, roles
        )


def _both(mask: Bools | None, other: Bools) -> Bools:
    return other if mask is None else mask & other


def _present(values: NDArray[Any]) -> Bools:
    return values >= 0 if values.dtype.kind == "i" else np.isfinite(values)


def _of_kind(column: Column, kinds: tuple[str, ...], role: str) -> Column:
    if column.kind not in kinds:
        wanted = " or ".join(_KIND_WORDS[kind] for kind in kinds)
        raise InputError(
            f"“{column.name}” holds {_KIND_WORDS[column.kind]}, and the {role.lower()} column "
            f"must hold {wanted}. Choose another column."
        )
    return column


def _measured(column: Column) -> Column:
    if column.kind == "text":
        example = f", such as “{column.labels[0][:40]}”" if column.labels else ""
        raise InputError(
            f"“{column.name}” holds text{example}, and a density needs numbers or dates. Choose "
            "another column; this one may serve as a group."
        )
    return column
