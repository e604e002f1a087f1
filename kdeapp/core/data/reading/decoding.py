"""Bytes to text. chardet names the encoding; the user can name another."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from kdeapp.core.data.options import ENCODINGS
from kdeapp.core.data.reading import formats
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, Notice, NoticeKind

ENCODING_DOUBT = NoticeKind(
    "encoding", "Some letters may be wrong: the encoding is a guess.", "note"
)

WESTERN = "cp1252"
_GUESSED = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"),
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x40-\xff]*")
_ACCENTED = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][\x80-\xffA-Za-z]{0,23}")
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HIGH = bytes(range(128, 256))
_SAMPLE = 2000
_MOST_OFFERS = 3


def encoding_of(data: bytes) -> str:
    """Return the encoding of these bytes of a file."""
    data = re.sub(rb"\0{8,}", b"", data)  # Instruments pad their fields of text with zeros.
    wide = b"\0" in data.rstrip(b"\0")
    if data.isascii() and not wide:
        return "utf-8"
    import chardet

    if not wide:
        # The library knows prose. Among a table's digits, it takes Spanish for Chinese.
        whole = data.rstrip(_HIGH) if len(data) > _SAMPLE else data  # It may end inside a letter.
        words = [*dict.fromkeys(_WORD.findall(data if whole.isascii() else whole))]
        prose = b" ".join(sorted(words, key=bytes.isascii)[:_SAMPLE]) + b" "
        data = prose * (_SAMPLE // len(prose) + 1)
    found = chardet.detect(data, include_encodings=_GUESSED, compat_names=False)["encoding"]
    name = codecs.lookup(found or "utf-8").name
    return {"utf-8-sig": "utf-8", "big5hkscs": "big5"}.get(name, name)


def decoded(data: bytes, encoding: str | None) -> str:
    return data.decode(encoding or encoding_of(data[: 1 << 20]), "replace").lstrip("\ufeff")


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
