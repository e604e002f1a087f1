"""Reading delimited text, plain or compressed."""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import BinaryIO

from kdeapp.core.data.options import ENCODINGS, ReadOptions
from kdeapp.core.data.reading import archives, decoding, dialect, limits
from kdeapp.core.data.reading.assembly import Assembly, TableRows
from kdeapp.core.data.reading.blocks import SHORT, BlockParser
from kdeapp.core.data.reading.header import SURVEY_ROWS
from kdeapp.core.data.reading.pointing import read_cells
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.runtime.progress import Progress

SEPARATOR_DOUBT = NoticeKind(
    "ambiguous-separator", "Lines such as 1,5 may be one number or two.", "warning"
)
SWALLOWED = NoticeKind(
    "stray-quote", "A stray quotation mark may have made one cell of many rows.", "warning"
)
CUT_OFF = NoticeKind(
    "cut-off", "The last line is incomplete, so the file may have been cut off.", "warning"
)

HEAD = 1 << 13
"""The characters, at least, from which the layout is guessed."""
BLOCK = 1 << 22
"""The most characters in a block. Each call of the parser costs 2 ms, so blocks are large."""
_NUMBER_ROWS, _STRING_ROWS = 1 << 17, 1 << 15
"""About the most rows in one. Making strings holds up the window, so fewer of those."""
_FORECAST_FROM = 10**6
_REACH, _PACKED_REACH = 1 << 26, 1 << 20
"""The bytes that are searched for the accents from which the encoding is told."""
_UNCOMMENTED = re.compile(r"\n[^#*]")


def read_text(
    name: str, file: BinaryIO, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    stream = archives.unpacked(file)
    sample = decoding.sample_of(stream, _REACH if stream is file else _PACKED_REACH)
    try:
        return _TextFile(name, file, options, progress, sample).read(most_rows)
    except UnicodeError:
        raise InputError(
            f"{name} is not in the encoding {ENCODINGS.get(options.encoding or '', 'chosen')}.",
            Edit("Find the encoding", reading={"encoding": None}),
        ) from None


class _Borrowing(io.TextIOWrapper):
    """Leaves the file open, to be read again."""

    def close(self) -> None:
        pass


class _TextFile:
    hidden: Sequence[int] = ()

    def __init__(
        self, name: str, file: BinaryIO, options: ReadOptions, progress: Progress, sample: bytes
    ) -> None:
        self.name, self.file, self.options, self.progress = name, file, options, progress
        self.sample = sample
        self.encoding = options.encoding or decoding.encoding_of(sample)
        self.size = file.seek(0, io.SEEK_END)
        self.separator = options.separator or ""
        self.rival: str | None = None
        self.first_rows: list[list[str]] = []
        self.garbled = self.quoted = self.ended = False
        self.block_rows = _STRING_ROWS
        self.density = 1.0
        """Characters for each byte of the file."""
        self.seen = 0
        """The characters that have been split into rows."""
        self.last_line = ""
        """What follows the last line end."""

    def read(self, most_rows: int | None) -> Reading:
        reading = read_cells(self, self.options, self.progress, most_rows)
        doubts = [*self._rival(), *self._swallowed(reading), *self._cut_off(reading)]
        guessed = self.options.encoding is None and not self.encoding.startswith("utf")
        usual = not self.garbled and (not guessed or self.encoding == decoding.WESTERN)
        notices = [*doubts, *reading.table.notices]
        if guessed or self.garbled:
            notices.append(decoding.about_guess(self.name, self.encoding, self.sample))
        return replace(
            reading,
            table=replace(reading.table, notices=tuple(notices)),
            used=replace(reading.used, encoding=self.encoding, separator=self.separator),
            clean=reading.clean and usual and not doubts,
        )

    def batches(self) -> Iterator[list[list[str]]]:
        return self._batches(self._blocks())

    def gather(self, rows: TableRows | None, most_rows: int | None) -> Assembly:
        blocks = self._blocks()
        batches = self._batches(blocks)
        # The separator is known once the first batch is.
        batches = itertools.chain([next(batches)], batches)
        assembly = Assembly(self.name, batches, self.options, self.separator, rows)
        self._add_rest(assembly, blocks, most_rows, forecast=most_rows is None and rows is None)
        return assembly

    def _batches(self, blocks: Iterator[str]) -> Iterator[list[list[str]]]:
        head = next(blocks, "")
        if (not head.strip() and self.ended) or not head:
            raise InputError(f"{self.name} is empty.")
        declared = dialect.declared_separator(head)
        self.separator = self.separator or declared or ""
        if not self.separator:
            self.separator, self.rival = dialect.guess_separator(head)
        self.first_rows, self.seen = self._rows(head, blocks, 0), len(head)
        if declared:
            self.first_rows[0] = []
        yield self.first_rows
        done = len(self.first_rows)
        for block in blocks:
            yield (rows := self._rows(block, blocks, done))
            done += len(rows)

    def _blocks(self) -> Iterator[str]:
        """Yield whole lines: enough to guess the layout from, then larger blocks."""
        unpacked = archives.unpacked(self.file)
        stream, self.ended = _Borrowing(unpacked, self.encoding, "replace"), False
        text, total = stream.read(HEAD).lstrip("\ufeff"), 0
        decoding.check_is_text(self.name, text)
        while len(text) < 64 * HEAD and len(_UNCOMMENTED.findall(text)) < SURVEY_ROWS:
            if not (more := stream.read(HEAD)):
                break
            text += more
        line_length = len(text) // (text.count("\n") + 1) + 1
        while text:
            rest = stream.readline(limits.MAX_LINE)
            if len(rest) == limits.MAX_LINE:
                raise InputError(
                    f"{self.name} has a line longer than the limit of {limits.MAX_LINE:,} "
                    "characters. A table needs one line for each row."
                )
            text += rest
            total += len(text)
            self.quoted |= '"' in text
            if unpacked is not self.file:
                limits.check_packing(self.name, total, self.file.tell())
            self.garbled |= "\ufffd" in text
            self.progress.report(f"Reading {self.name}", self.file.tell() >> 10, self.size >> 10)
            self.density = total / self.file.tell()
            following = stream.read(min(BLOCK, self.block_rows * line_length))
            if not following:
                text, self.ended = text.rstrip("\0\x1a"), True
                if text.endswith("\ufffd") and self.encoding.startswith(("utf-16", "utf-32")):
                    raise EOFError
                self.last_line = text[text.rfind("\n") + 1 :]
            yield text.replace("\0", "\ufffd") if "\0" in text else text
            text = following

    def _add_rest(
        self, assembly: Assembly, texts: Iterator[str], most_rows: int | None, *, forecast: bool
    ) -> None:
        parser, seen = BlockParser(assembly, self.separator), self.seen
        blocks = parser.parsed(texts, self.progress)
        for block in blocks:
            self.progress.check()
            if assembly.is_full(most_rows):
                break
            self.block_rows = _STRING_ROWS if object in parser.types else _NUMBER_ROWS
            seen += len(block.text)
            pieces = _pieces("" if parser.add(block) else block.text)
            for piece in pieces:
                self.progress.check()
                more = itertools.chain(pieces, (following.text for following in blocks))
                done = assembly.header.start + assembly.length
                assembly.add_rows(self._rows(piece, more, done))
            if forecast:
                self._forecast(assembly, seen)

    def _forecast(self, assembly: Assembly, seen: int) -> None:
        """Make room for the rows that the first `seen` characters promise, or refuse them."""
        rows = int(assembly.length * self.density * self.size / seen)
        if assembly.length > _FORECAST_FROM:
            limits.check_shape(self.name, rows // 2, len(assembly.builders))
        most = min(limits.MAX_ROWS, limits.MAX_CELLS // max(len(assembly.builders), 1))
        for builder in assembly.builders:
            builder.expect(min(rows + rows // 20, most))

    def _rows(self, text: str, more: Iterator[str], done: int) -> list[list[str]]:
        """Split the text, taking more of it for as long as it ends inside a quoted cell."""
        while True:
            try:
                return dialect.split(text, self.separator)
            except dialect.OpenQuote as quote:
                following = next(more, "") if len(text) < 4 * limits.MAX_LINE else ""
                if not following:
                    raise InputError(
                        f"In {self.name}, a quotation mark in line {done + quote.args[0]:,} is "
                        "never closed. The file may be cut off; if not, remove that mark."
                    ) from None
                text += following

    def _rival(self) -> Iterator[Notice]:
        if self.rival is not None:
            said = {dialect.ONE_COLUMN: "one column"}
            taken, other = (said.get(m, "several columns") for m in (self.separator, self.rival))
            yield SEPARATOR_DOUBT(
                f"{self.name} is read as {taken} of numbers. Its lines could also be {other}.",
                Edit(f"Read it as {other}", reading={"separator": self.rival}),
            )

    def _swallowed(self, reading: Reading) -> Iterator[Notice]:
        """Two stray quotation marks make one cell of all the rows between them."""
        mark, columns = dialect.mark_of(self.separator), reading.table.columns
        for column in columns if self.quoted and len(columns) > 1 else ():
            labels = column.strays.labels if column.strays else column.labels
            for label in (label for label in labels if "\n" in label):
                if mark != " " and label.count(mark) >= label.count("\n") * (len(columns) - 1):
                    yield SWALLOWED(
                        f"A quoted cell of “{column.name}” seems to hold whole rows: "
                        f"“{' '.join(label[:60].split())}”. If a stray quotation mark begins it, "
                        "remove that mark from the file, or those rows are lost."
                    )
                    return

    def _cut_off(self, reading: Reading) -> Iterator[Notice]:
        if not (reading.complete and self.last_line.strip()) or reading.used.footer_rows:
            return
        if self.options.last_row or self.options.transpose or len(reading.tables) > 1:
            return
        widths = {len(row) for row in self.first_rows[reading.used.header_row or 0 : -1] if row}
        if len(widths) == 1 and '"' not in self.last_line:
            found, width = len(dialect.split(self.last_line, self.separator)[0]), widths.pop()
            if found < width:
                yield CUT_OFF(
                    f"The last line of {self.name} stops after {found} of {width} cells, so the "
                    "file may be cut off. Rows may be missing, and the last value may be wrong.",
                    Edit("Leave the last row out", reading={"footer_rows": 1}),
                )


def _pieces(block: str) -> Iterator[str]:
    start = 0
    while start < len(block):
        end = block.find("\n", start + SHORT) + 1 or len(block)
        yield block[start:end]
        start = end
