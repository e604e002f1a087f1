"""The fast way through the bulk of a long text file: pandas' parser, one block at a time."""

import io
from typing import Any

import numpy as np

from kdeapp.core.arrays import Bools
from kdeapp.core.data.cells import numerals
from kdeapp.core.data.cells.notation import guess_notation, surveyed
from kdeapp.core.data.cells.settling import holds_long_codes
from kdeapp.core.data.reading.assembly import Assembly
from kdeapp.core.data.reading.dialect import mark_of


class BlockParser:
    """Learns each column's notation from the first rows, and reads the later ones in it."""

    def __init__(self, assembly: Assembly, separator: str) -> None:
        self.assembly, self.separator = assembly, separator
        self.types: list[Any] = []
        """For pandas, by column: None for plain numbers, else how to hand over the text."""
        conventions = assembly.conventions
        self.decimal = conventions.decimal or "."
        for builder in assembly.builders:
            labels = builder.labels
            notation = None if holds_long_codes(labels) else guess_notation(labels, conventions)
            survey = surveyed(labels)
            fits = notation and np.isfinite(notation.parse(survey)).mean() >= 0.9
            if notation is None or not fits or (notation.kind == "date" and notation.doubt):
                self.types.append("category" if 4 * len(labels) < builder.length else object)
            elif notation.kind == "number" and not any(map(_has_mark, labels)):
                # Whole numbers show no decimal mark, so any later text is judged at the end.
                self.types.append(None)
            else:
                builder.notation = notation
                bare = sum(numerals.is_bare(text, notation.decimal) for text in survey)
                if conventions.decimal is None and notation.kind == "number":
                    self.decimal = notation.decimal
                self.types.append(None if bare >= 0.99 * len(survey) else object)
        if separator == ",":
            self.decimal = "."
        for place, builder in enumerate(assembly.builders):
            if builder.notation and builder.notation.decimal != self.decimal:
                self.types[place] = object

    def add(self, text: str) -> bool:
        """Add whole rows to the table. Return False, having added none, if they are irregular."""
        import pandas as pd

        builders = self.assembly.builders
        self.types += [object] * (len(builders) - len(self.types))
        mark = mark_of(self.separator)
        # This first line fixes the width, and keeps pandas from guessing types of its own.
        lead = mark.join(f"0{self.decimal}0" if t is None else "\u200b" for t in self.types)
        missing = {
            k: numerals.MISSING_WORDS if t is None else [""] for k, t in enumerate(self.types)
        }
        try:
            frame = pd.read_csv(
                io.BytesIO(f"{lead}\n{text}".encode(errors="replace")),
                sep=r"\s+" if mark == " " else mark,
                header=None,
                decimal=self.decimal,
                dtype={place: kind for place, kind in enumerate(self.types) if kind is not None},
                na_values=missing,
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=mark != " ",
                low_memory=False,
            )
        except ValueError:
            return False
        columns = [column for _, column in frame.items()]
        blank = _blank_rows(text, columns, mark)
        if blank is None:
            return False
        for builder, column in zip(builders, columns, strict=True):
            if column.dtype.name == "category":
                builder.add_coded(column.array.codes[1:], column.array.categories.tolist())
            elif column.dtype.kind == "f":
                builder.add_values(column.to_numpy()[1:])
            else:
                builder.add_texts(column.to_numpy(object, na_value="")[1:].tolist())
        self.assembly.added(blank)
        return True


def _has_mark(label: str) -> bool:
    return not label.lstrip("-").isdigit() and numerals.numeral(label) is not None


def _blank_rows(text: str, columns: list[Any], mark: str) -> Bools | None:
    """Tell blank lines from lines such as "NA,NA". None where cells span lines, so we cannot."""
    suspects = np.arange(1, len(columns[0]))
    for column in sorted(columns, key=lambda column: column.dtype.kind != "f"):
        if len(suspects):
            suspects = suspects[column.array[suspects].isna()]
    blank = np.zeros(len(columns[0]) - 1, bool)
    if len(suspects):
        lines = text.removesuffix("\n").split("\n")
        if len(lines) != len(blank):
            return None
        blank[suspects - 1] = [not lines[k - 1].strip(f'{mark} \t"') for k in suspects.tolist()]
    return blank
