"""What reading a file gives."""

from dataclasses import dataclass

from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.table import Table


@dataclass(frozen=True, order=True)
class Skipped:
    """A line that is not part of the data."""

    line: int
    """From 1, as a spreadsheet numbers the file's rows."""
    text: str


@dataclass(frozen=True, eq=False)
class Reading:
    table: Table
    used: ReadOptions
    """The options as they were set or guessed; None where one has no meaning for this file."""
    clean: bool = True
    """Whether nothing had to be guessed that the user should look over."""
    sheets: tuple[str, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    """Titles, notes and totals; blank lines are not among them."""
    complete: bool = True
    """False where only the first rows were asked for, and there are more."""
