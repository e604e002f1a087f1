"""What reading a file gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.table import Table


@dataclass(frozen=True, order=True)
class Skipped:
    """A line that is not part of the data."""

    line: int
    """From 1, as a spreadsheet numbers the file's rows."""
    text: str


@dataclass(frozen=True)
class TablePlace:
    """Where one of a file's tables stands, names and all. Lines count from 1."""

    top: int
    bottom: int
    title: str
    names: str

    @property
    def label(self) -> str:
        about = self.title or self.names
        shown = f"“{about[:30]}{'…' * (len(about) > 30)}”, " if about else ""
        return f"{shown}lines {self.top:,} to {self.bottom:,}"


@dataclass(frozen=True, eq=False)
class RawCells:
    """A file's first rows, as they stand in it."""

    rows: Sequence[Sequence[Any]]
    complete: bool


@dataclass(frozen=True, eq=False)
class Reading:
    table: Table
    used: ReadOptions
    """The options as they were set or guessed; None where one has no meaning for this file."""
    clean: bool = True
    """Whether nothing had to be guessed that the user should look over."""
    sheets: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    """Titles, notes and totals; blank lines are not among them. Of very many, the first."""
    complete: bool = True
    """False where only the first rows were asked for, and there are more."""
    members: tuple[str, ...] = ()
    """The data files of a zip archive that holds several."""
    tables: tuple[TablePlace, ...] = ()
    """The tables that were found in a text file or a sheet."""
    cells: RawCells | None = None
    """For a preview of a text file or a sheet."""
