"""Unpacking gzip, bzip2, xz and zip files, within the limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any, BinaryIO

from kdeapp.core.data.checks import listed
from kdeapp.core.data.reading import limits
from kdeapp.core.data.reading.guarded import encrypted
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit
from kdeapp.core.runtime.progress import Progress

BROKEN_STREAM = (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError)
_OPENERS: dict[bytes, Callable[[BinaryIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_PROSE = re.compile(r"read.?me|licen[cs]e|citation|rights|manifest", re.IGNORECASE)
_NESTED_PACKING = 10
"""What is compressed already shrinks little more, unless it was made to expand hugely."""


def unpacked(file: BinaryIO) -> BinaryIO:
    """Return a stream of the contents from their start; the file itself if it is not compressed."""
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    return next((go(file) for mark, go in _OPENERS.items() if re.match(mark, start)), file)


def whole(name: str, file: BinaryIO, limit: int, progress: Progress) -> bytes:
    """Return all the contents, unpacked, unless they pass `limit` bytes."""
    size = file.seek(0, io.SEEK_END)
    stream = unpacked(file)
    if stream is file:
        limits.check_bytes(name, size, limit)
        return file.read()
    contents = io.BytesIO()
    while piece := stream.read(1 << 22):
        progress.report(f"Unpacking {name}")
        contents.write(piece)
        limits.check_bytes(name, contents.tell(), limit, unpacked=True)
        limits.check_packing(name, contents.tell(), file.tell())
    return contents.getvalue()


def data_files(archive: zipfile.ZipFile, suffixes: Sequence[str]) -> list[str]:
    """Return the members that may hold a table, the likeliest first."""
    files = [
        member
        for member in archive.infolist()
        if member.file_size and not re.search(r"(^|/)(__MACOSX/|\.[^/]*$)", member.filename)
    ]
    tables = [member for member in files if member.filename.lower().endswith(tuple(suffixes))]
    ranked = sorted(tables or files, key=lambda m: (bool(_PROSE.search(m.filename)), -m.file_size))
    return [member.filename for member in ranked]


def chosen_member(name: str, members: Sequence[str], wanted: str | None) -> str:
    if not members:
        raise InputError(f"{name} is a zip archive with no data in it.")
    if wanted is None or wanted in members:
        return wanted or members[0]
    alike = [m for m in members if PurePosixPath(m).name.casefold() == wanted.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise InputError(
        f"{name} holds no file “{wanted}”. It holds {listed(list(members[:20]))}.",
        Edit("Find the file with the data", reading={"member": None}),
    )


def extracted(name: str, archive: zipfile.ZipFile, member: str, progress: Progress) -> bytes:
    """Return a member. zipfile never gives more bytes than the archive's directory declares."""
    about = archive.getinfo(member)
    if about.flag_bits & 1:
        raise encrypted(name)
    limits.check_bytes(name, about.file_size, limits.MAX_WORKBOOK_BYTES, unpacked=True)
    limits.check_packing(name, about.file_size, about.compress_size)
    contents = io.BytesIO()
    with archive.open(about) as stream:
        while piece := stream.read(1 << 22):
            progress.check()
            contents.write(piece)
    data = contents.getvalue()
    nested = data.startswith(b"PK\3\4") or unpacked(contents) is not contents
    if nested and len(data) > max(10**5, _NESTED_PACKING * about.compress_size):
        raise InputError(f"{name} holds another archive, which expands hugely. Unpack it first.")
    return data


def repacked(data: bytes, progress: Progress) -> bytes:
    """Return a zip archive with its headers written afresh. Each member's checksum is tested."""
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for member in dict.fromkeys(old.namelist()):
            with old.open(member) as source, new.open(member, "w") as target:
                while piece := source.read(1 << 22):
                    progress.check()
                    target.write(piece)
    return stream.getvalue()
