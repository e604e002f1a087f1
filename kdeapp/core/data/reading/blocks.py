"""The fast way through the bulk of a long text file: pandas' parser, on several blocks at once."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools
from kdeapp.core.data.cells import numerals
from kdeapp.core.data.cells.notation import Notation, guess_notation, surveyed
from kdeapp.core.data.cells.raw import ColumnBuilder
from kdeapp.core.data.cells.settling import holds_long_codes
from kdeapp.core.data.reading.assembly import Assembly
from kdeapp.core.data.reading.dialect import mark_of, tabbed
from kdeapp.core.data.table import ColumnKind
from kdeapp.core.runtime.pool import parallel_map
from kdeapp.core.runtime.progress import Progress

SHORT = 1 << 17
"""Less text than this is split in Python, which spares a small file the wait for pandas."""


@dataclass(frozen=True, eq=False)
class Block:
    text: str
    columns: list[Any] | None = None
    """pandas' arrays, each with one cell of no meaning first. None if the rows are irregular."""
    blank: Bools | None = None


class BlockParser:
    """Learns each column's notation from the first rows, and reads the later ones in it."""

    def __init__(self, assembly: Assembly, separator: str) -> None:
        self.assembly, self.separator, self.mark = assembly, separator, mark_of(separator)
        self.decimal: str | None = "." if separator == "," else assembly.conventions.decimal
        self.types: list[Any] = []
        """For pandas, by column: None for plain numbers, else how to hand over the text."""
        self._gapless = True

    def parsed(self, texts: Iterator[str], progress: Progress) -> Iterator[Block]:
        """Yield each block, parsed as if the one before it ended outside any quoted cell."""
        return parallel_map(lambda job: self._parse(*job), self._with_types(texts), progress)

    def _with_types(self, texts: Iterator[str]) -> Iterator[tuple[str, tuple[Any, ...]]]:
        """Yield each text with the types known by then, since it is parsed on another thread."""
        seen = 0
        for text in texts:
            seen += len(text)
            if seen > SHORT:
                unseen = self.assembly.builders[len(self.types) :]
                kinds = self.assembly.wanted_kinds()[len(self.types) :]
                self.types += map(self._learn, unseen, kinds)
            yield text, tuple(self.types)

    def add(self, block: Block) -> bool:
        """Add the block's rows to the table; or return False, if they are irregular."""
        builders = self.assembly.builders
        if block.columns is None or block.blank is None or len(block.columns) != len(builders):
            return False
        for builder, column in zip(builders, block.columns, strict=True):
            if column.dtype.name == "category":
                builder.add_coded(column.codes[1:], column.categories.tolist())
            elif column.dtype.kind == "f":
                builder.add_values(np.asarray(column)[1:])
            else:
                builder.add_texts(column.to_numpy(object, na_value="")[1:].tolist())
        self.assembly.added(block.blank)
        return True

    def _learn(self, builder: ColumnBuilder, kind: ColumnKind | None) -> Any:
        labels, conventions = builder.labels, self.assembly.conventions
        self._gapless &= not builder.has_gaps()
        coded = kind == "text" or holds_long_codes(labels)
        notation = None if coded else guess_notation(labels, conventions)
        subsample = surveyed(labels)
        fits = notation and np.isfinite(notation.parse(subsample)).mean() >= 0.9
        # One later cell can show what all the times, or all the doubtful dates, mean.
        unsure = notation and (
            notation.kind == "time" or (notation.kind == "date" and notation.doubt)
        )
        if notation is None or not fits or unsure:
            return "category" if 4 * len(labels) < builder.length else object
        if notation.kind == "number" and not any(map(_has_mark, labels)):
            # Whole numbers show no decimal mark, so any later text is judged at the end.
            builder.parse_so_far(Notation("number"))
            return None
        builder.notation = notation
        builder.parse_so_far(notation)
        if sum(numerals.is_bare(text, notation.decimal) for text in subsample) < 0.99 * len(
            subsample
        ):
            return object
        self.decimal = self.decimal or notation.decimal
        return None if notation.decimal == self.decimal else object

    def _parse(self, text: str, known: tuple[Any, ...]) -> Block:
        if not known:
            return Block(text)
        try:
            # Not looking for missing cells saves a fifth of the time, in a file that has none.
            hopeful = self._gapless and None in known
            columns = self._columns(text, known, gaps=not hopeful)
            plain = (column for column, kind in zip(columns, known, strict=False) if kind is None)
            if hopeful and any(column.dtype.kind != "f" for column in plain):
                self._gapless = False
                columns = self._columns(text, known, gaps=True)
        except ValueError:
            return Block(text)
        return Block(text, columns, _blank_rows(text, columns, self.mark))

    def _columns(self, text: str, known: tuple[Any, ...], *, gaps: bool) -> list[Any]:
        import pandas as pd

        mark, types, decimal = self.mark, dict(enumerate(known)), self.decimal or "."
        # This first line fixes the width, and keeps pandas from guessing types of its own.
        lead = mark.join(f"0{decimal}0" if kind is None else "\u200b" for kind in known)
        missing = {k: [""] if kind else numerals.MISSING_WORDS for k, kind in types.items()}
        frame = pd.read_csv(
            io.BytesIO(
                f"{lead}\n".encode() + tabbed(text, self.separator).encode(errors="replace")
            ),
            sep=r"\s+" if mark == " " else mark,
            header=None,
            decimal=decimal,
            dtype={place: kind for place, kind in types.items() if kind is not None},
            na_filter=gaps,
            na_values=missing if gaps else None,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=mark != " " and " " in text and _has_padding(text, mark),
            low_memory=False,
        )
        return [column.array for _, column in frame.items()]


def _has_padding(text: str, mark: str) -> bool:
    return f"{mark} " in text or "\n " in text or text.startswith(" ")


def _has_mark(label: str) -> bool:
    return not label.lstrip("-").isdigit() and numerals.numeral(label) is not None


def _blank_rows(text: str, columns: list[Any], mark: str) -> Bools | None:
    """Tell blank lines from lines such as "NA,NA". None where cells span lines, so we cannot."""
    first, *others = sorted(columns, key=lambda column: column.dtype.kind != "f")
    suspects = np.flatnonzero(first.isna())
    for column in others:
        if len(suspects):
            suspects = suspects[column[suspects].isna()]
    blank = np.zeros(len(first) - 1, bool)
    if len(suspects):
        lines = text.removesuffix("\n").split("\n")
        if len(lines) != len(blank):
            return None
        blank[suspects - 1] = [not lines[k - 1].strip(f'{mark} \t"') for k in suspects.tolist()]
    return blank
