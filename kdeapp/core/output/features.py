"""The ids that link a peak, region or other feature across plots and tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args, overload

import numpy as np

from kdeapp.core.arrays import Bools, Ints

FeatureKind = Literal["peak", "loop", "void", "region", "ridge", "cell", "critical point"]
"""A peak's id is also that of its cluster and of its branch of the tree."""

_KINDS: tuple[FeatureKind, ...] = get_args(FeatureKind)
_NUMBER_BITS = 32


class FeatureId(NamedTuple):
    group: int
    """The `index` of its sample."""
    kind: FeatureKind
    number: int
    """From 1. Number 0 stands for the rows that belong to no feature of this kind."""


@dataclass(frozen=True, eq=False)
class FeatureIds:
    """An array of ids, such as one for each row, each packed into a 64-bit integer."""

    _codes: Ints

    @staticmethod
    def of(group: int, kind: FeatureKind, numbers: Ints) -> "FeatureIds":
        return FeatureIds(np.add(numbers, _packed(FeatureId(group, kind, 0)), dtype=np.int64))

    @staticmethod
    def joined(parts: Iterable["FeatureIds"]) -> "FeatureIds":
        codes = [part._codes for part in parts]
        return FeatureIds(codes[0] if len(codes) == 1 else np.concatenate(codes))

    def __len__(self) -> int:
        return len(self._codes)

    @overload
    def __getitem__(self, index: int) -> FeatureId: ...
    @overload
    def __getitem__(self, index: Ints | Bools | slice) -> "FeatureIds": ...
    def __getitem__(self, index: int | Ints | Bools | slice) -> "FeatureId | FeatureIds":
        codes = np.asarray(self._codes[index])
        return FeatureIds(codes) if codes.ndim else _unpacked(int(codes))

    def distinct(self) -> frozenset[FeatureId]:
        return frozenset(map(_unpacked, np.unique(self._codes).tolist()))

    def among(self, chosen: Iterable[FeatureId]) -> Bools:
        """Return which entries are one of the chosen ids."""
        return np.isin(self._codes, np.array([_packed(feature) for feature in chosen], np.int64))


def _packed(feature: FeatureId) -> int:
    family = int(feature.group) * len(_KINDS) + _KINDS.index(feature.kind)
    return (family << _NUMBER_BITS) + int(feature.number)


def _unpacked(code: int) -> FeatureId:
    family, number = divmod(code, 1 << _NUMBER_BITS)
    group, kind = divmod(family, len(_KINDS))
    return FeatureId(group, _KINDS[kind], number)
