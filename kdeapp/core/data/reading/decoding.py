"""Bytes to text. chardet names the encoding; the user can name another."""

import io
import re
import unicodedata
from collections.abc import Iterator
from typing import BinaryIO

from kdeapp.core.data.options import ENCODINGS
from kdeapp.core.data.reading import formats
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind

ENCODING_DOUBT = NoticeKind(
    "encoding", "Some letters may be wrong: the encoding is a guess.", "note"
)

WESTERN = "cp1252"
_GUESSED = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"),
)
_NAMES = {"ascii": "utf-8", "utf-8-sig": "utf-8", "big5hkscs": "big5"}
_LETTERS = bytes.maketrans(b"\r\t" + bytes(range(32, 64)), b"\n" + b" " * 33)
_FILLER = re.compile(rb"(?<=[ \n])(?:  )+|\0{8,}")
_ACCENTED = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][\x80-\xffA-Za-z]{0,23}")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HIGH = bytes(range(128, 256))
_PAGE = 2000
_SAMPLE = 1 << 16
_MOST_OFFERS = 3


def encoding_of(data: bytes) -> str:
    """Return the encoding of these bytes of a file."""
    import chardet

    found = chardet.detect(_prose(data), include_encodings=_GUESSED, compat_names=False)
    name = found["encoding"] or "utf-8"
    return _NAMES.get(name, name)


def _prose(data: bytes) -> bytes:
    """Return a page of the table's words: among digits, chardet takes Spanish for Chinese.

    Spaces go in pairs, so that letters of two bytes stay in step.
    """
    lines = _FILLER.sub(b"", data.translate(_LETTERS)).split(b"\n")
    words = b" ".join(dict.fromkeys(lines))
    return words * (_PAGE // (len(words) + 1) + 1)


def sample_of(stream: BinaryIO, reach: int) -> bytes:
    """Return a file's start, and the first accents within `reach` bytes: they may come late."""
    start = piece = stream.read(_SAMPLE)
    while piece and piece.isascii() and stream.tell() < reach:
        piece = stream.read(_SAMPLE)
    sample = (start if piece is start else start + piece) + (rest := stream.read(_PAGE))
    return sample.rstrip(_HIGH) if len(rest) == _PAGE else sample  # It may end inside a letter.


def decoded(data: bytes, encoding: str | None) -> str:
    encoding = encoding or encoding_of(sample_of(io.BytesIO(data), len(data)))
    return data.decode(encoding, "replace").lstrip("\ufeff")


def about_guess(name: str, encoding: str, data: bytes) -> Notice:
    """Show a word of `data` as it is read, and offer it as other encodings would read it."""
    word = max(_ACCENTED.findall(data)[:200], key=lambda w: sum(b > 127 for b in w), default=b"")
    shown = word.decode(encoding, "replace")
    example = f", which gives “{shown}”" if word and not encoding.startswith("utf") else ""
    offers = (
        Edit(f"“{text}”: {ENCODINGS[other].partition(' (')[0]}", reading={"encoding": other})
        for text, other in [*_other_readings(word, shown).items()][:_MOST_OFFERS]
    )
    return ENCODING_DOUBT(
        f"{name} is read as {ENCODINGS.get(encoding, encoding)}{example}. If letters look wrong, "
        "choose another language in the import options. Numbers are not affected.",
        *offers,
        settings=["encoding"],
    )


def _other_readings(word: bytes, shown: str) -> dict[str, str]:
    """Return an encoding for each other spelling of the word, those in one alphabet first."""
    readings: dict[str, str] = {}
    for encoding in ENCODINGS:
        text = word.decode(encoding, "replace")
        # A lone accent is not half of a Chinese character.
        fits = "\ufffd" not in text and (len(text) == len(word) or sum(b > 127 for b in word) > 1)
        if text != shown and fits and not encoding.startswith("utf"):
            readings.setdefault(text, encoding)
    return dict(sorted(readings.items(), key=lambda pair: len(set(_alphabets(pair[0]))) > 1))


def _alphabets(text: str) -> Iterator[str]:
    return (unicodedata.name(c, "?").split()[0] for c in text if c not in "°µ²³")


def check_is_text(name: str, start: str) -> None:
    unpadded = re.sub("\0{8,}", "\0", start.rstrip("\0")) or start
    if len(_CONTROLS.findall(unpadded)) > len(unpadded) / 200:
        raise InputError(f"{name} is a binary file, not a table that can be read. {formats.EXPORT}")
    formats.check_markup(name, start)
