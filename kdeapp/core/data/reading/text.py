"""Reading delimited text, plain or gzipped."""

import gzip
import io
import itertools
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from kdeapp.core.data.options import ENCODINGS, ReadOptions
from kdeapp.core.data.reading import decoding, dialect, limits
from kdeapp.core.data.reading.assembly import Assembly
from kdeapp.core.data.reading.blocks import SHORT, BlockParser
from kdeapp.core.data.reading.header import SURVEY_ROWS
from kdeapp.core.data.reading.result import Reading
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind
from kdeapp.core.runtime.progress import Progress

ENCODING_DOUBT = NoticeKind(
    "encoding", "Some letters may be wrong: the encoding is a guess.", "note"
)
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


def read_text(
    name: str, file: BinaryIO, options: ReadOptions, progress: Progress, most_rows: int | None
) -> Reading:
    reader = _Reader(name, file, options, progress, most_rows)
    try:
        start = reader.rewound().read(1 << 16)
        encoding = options.encoding or decoding.guess_encoding(start)
        reader.accented = not start.decode(errors="ignore").isascii()
        try:
            return reader.read(encoding, "strict")
        except UnicodeError as error:
            short = "truncated" in str(error) or "unexpected end" in str(error)
            if short and (encoding != "utf-8" or reader.accented):
                raise EOFError from None
            # Plain English may go on for long before the first accent shows the encoding.
            if encoding == "utf-8" and options.encoding is None and not reader.accented:
                encoding = decoding.WINDOWS
            return reader.read(encoding, "replace")
    except EOFError:
        raise InputError(f"{name} is cut off before its end. Copy or download it again.") from None
    except (gzip.BadGzipFile, zlib.error):
        raise InputError(f"{name} is a damaged gzip file. Copy or download it again.") from None
    except UnicodeError:
        raise InputError(f"{name} is not in the encoding {encoding}. Choose another.") from None


class _Reader:
    def __init__(
        self, name: str, file: BinaryIO, options: ReadOptions, progress: Progress, most: int | None
    ) -> None:
        self.name, self.file, self.options, self.progress = name, file, options, progress
        self.most_rows = most
        self.size = file.seek(0, io.SEEK_END)
        file.seek(0)
        self.packed = file.read(2) == b"\x1f\x8b"
        self.accented = self.garbled = self.quoted = self.ended = False
        self.block_rows = _STRING_ROWS
        self.density = 1.0
        """Characters for each byte of the file."""
        self.last_line = ""
        """What follows the last line end."""

    def rewound(self) -> BinaryIO:
        self.file.seek(0)
        return gzip.GzipFile(fileobj=self.file) if self.packed else self.file  # type: ignore[return-value]

    def read(self, encoding: str, errors: str) -> Reading:
        stream = io.TextIOWrapper(self.rewound(), encoding, errors)
        try:
            return self._table(self._blocks(stream), encoding)
        finally:
            stream.detach()

    def _blocks(self, stream: io.TextIOWrapper) -> Iterator[str]:
        """Yield whole lines: enough to guess the layout from, then larger blocks."""
        self.ended = False
        text = stream.read(HEAD).lstrip("\ufeff")
        decoding.check_is_text(self.name, text)
        lines, total = (self.options.header_row or 0) + SURVEY_ROWS, 0
        while text.count("\n") < lines and len(text) < 64 * HEAD and (more := stream.read(HEAD)):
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
            if self.packed:
                limits.check_packing(self.name, total, self.file.tell())
            if not text.isascii():
                self.accented = True
                guessed = stream.encoding == decoding.WINDOWS and self.options.encoding is None
                self.garbled |= "\ufffd" in text or (guessed and decoding.looks_foreign(text))
            self.progress.report(f"Reading {self.name}", self.file.tell() >> 10, self.size >> 10)
            self.density = total / self.file.tell()
            following = stream.read(min(BLOCK, self.block_rows * line_length))
            if not following:
                text, self.ended = text.rstrip("\0\x1a"), True
                self.last_line = text[text.rfind("\n") + 1 :]
            yield text.replace("\0", "\ufffd") if "\0" in text else text
            text = following

    def _table(self, blocks: Iterator[str], encoding: str) -> Reading:
        head = next(blocks, "")
        if (not head.strip() and self.ended) or not head:
            raise InputError(f"{self.name} is empty.")
        declared, rival = dialect.declared_separator(head), None
        separator = self.options.separator or declared
        if separator is None:
            separator, rival = dialect.guess_separator(head)
        rows = self._rows(head, blocks, separator, 0)
        if declared:
            rows[0] = []
        assembly = Assembly(self.name, rows, self.options, separator)
        complete = self._add_rest(assembly, blocks, separator, len(head))
        reading = assembly.finish(self.progress, complete=complete)
        doubts = [
            *self._doubts(encoding, separator, rival),
            *self._swallowed(reading, separator),
            *self._cut_off(rows, reading, separator),
        ]
        return replace(
            reading,
            table=replace(reading.table, notices=(*doubts, *reading.table.notices)),
            used=replace(reading.used, encoding=encoding, separator=separator),
            clean=reading.clean and not doubts,
        )

    def _add_rest(
        self, assembly: Assembly, texts: Iterator[str], separator: str, seen: int
    ) -> bool:
        """Add what follows the first `seen` characters. Return whether the end was reached."""
        parser = BlockParser(assembly, separator)
        blocks = parser.parsed(texts, self.progress)
        for block in blocks:
            self.progress.check()
            if self.most_rows is not None and assembly.length >= self.most_rows:
                return False
            self.block_rows = _STRING_ROWS if object in parser.types else _NUMBER_ROWS
            seen += len(block.text)
            pieces = _pieces("" if parser.add(block) else block.text)
            for piece in pieces:
                self.progress.check()
                more = itertools.chain(pieces, (following.text for following in blocks))
                done = assembly.header.start + assembly.length
                assembly.add_rows(self._rows(piece, more, separator, done))
            if self.most_rows is None:
                self._forecast(assembly, seen)
        return True

    def _forecast(self, assembly: Assembly, seen: int) -> None:
        """Make room for the rows that the first `seen` characters promise, or refuse them."""
        rows = int(assembly.length * self.density * self.size / seen)
        if assembly.length > _FORECAST_FROM:
            limits.check_shape(self.name, rows // 2, len(assembly.builders))
        most = min(limits.MAX_ROWS, limits.MAX_CELLS // max(len(assembly.builders), 1))
        for builder in assembly.builders:
            builder.expect(min(rows + rows // 20, most))

    def _rows(self, text: str, more: Iterator[str], separator: str, done: int) -> list[list[str]]:
        """Split the text, taking more of it for as long as it ends inside a quoted cell."""
        while True:
            try:
                return dialect.split(text, separator)
            except dialect.OpenQuote as quote:
                following = next(more, "") if len(text) < 4 * limits.MAX_LINE else ""
                if not following:
                    raise InputError(
                        f"In {self.name}, a quotation mark in line {done + quote.args[0]:,} is "
                        "never closed. The file may be cut off; if not, remove that mark."
                    ) from None
                text += following

    def _doubts(self, encoding: str, separator: str, rival: str | None) -> Iterator[Notice]:
        label = ENCODINGS.get(encoding, encoding)
        if self.garbled:
            yield ENCODING_DOUBT(
                f"{self.name} is read as {label}, which some of its letters don't fit. If names "
                "look wrong, choose another encoding. Numbers are not affected."
            )
        if rival is not None:
            said = {dialect.ONE_COLUMN: "one column"}
            taken, other = (said.get(mark, "several columns") for mark in (separator, rival))
            name = "none" if rival == dialect.ONE_COLUMN else "comma" if rival == "," else "space"
            yield SEPARATOR_DOUBT(
                f"{self.name} is read as {taken} of numbers. Its lines could also be {other} "
                f"(separator={name}).",
                Edit(f"Read it as {other}", reading={"separator": rival}),
            )

    def _swallowed(self, reading: Reading, separator: str) -> Iterator[Notice]:
        """Two stray quotation marks make one cell of all the rows between them."""
        mark, columns = dialect.mark_of(separator), reading.table.columns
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

    def _cut_off(self, rows: list[list[str]], reading: Reading, separator: str) -> Iterator[Notice]:
        if not (reading.complete and self.last_line.strip()) or reading.used.footer_rows:
            return
        widths = {len(row) for row in rows[reading.used.header_row or 0 : -1] if row}
        if len(widths) == 1 and '"' not in self.last_line:
            found, width = len(dialect.split(self.last_line, separator)[0]), widths.pop()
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
