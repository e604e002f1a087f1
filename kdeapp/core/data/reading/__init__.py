"""Reading a table from any file that holds one. The contents decide the format, not the name."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import BinaryIO

from kdeapp.core.data.cells.settling import DATE_DOUBT, DECIMAL_DOUBT, TIME_DOUBT
from kdeapp.core.data.checks import listed
from kdeapp.core.data.edits import without_codes
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import archives, formats, geography, limits
from kdeapp.core.data.reading.cytometry import read_fcs
from kdeapp.core.data.reading.guarded import damaged, encrypted, guarded
from kdeapp.core.data.reading.points import read_gpx, read_points
from kdeapp.core.data.reading.r_files import read_r
from kdeapp.core.data.reading.result import Reading, Skipped
from kdeapp.core.data.reading.statistical import FORMATS, read_statistical
from kdeapp.core.data.reading.text import read_text
from kdeapp.core.data.reading.workbook import read_workbook
from kdeapp.core.data.retyping import retyped
from kdeapp.core.data.review import reviewed
from kdeapp.core.data.source import SHAPEFILE_PARTS, Source
from kdeapp.core.errors import InputError
from kdeapp.core.notices import Edit, NoticeKind
from kdeapp.core.runtime.progress import SILENT, Progress

__all__ = ["PREVIEW_ROWS", "SUFFIXES", "Reading", "Skipped", "read", "read_layer"]

SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".tab", ".dat", ".gz", ".bz2", ".xz", ".zip"),
    *(".xlsx", ".xlsm", ".xls", ".ods", ".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt"),
    *(".rds", ".rdata", ".rda", ".fcs", ".gpx", ".geojson", ".shp"),
)
PREVIEW_ROWS = 20_000
"""A `most_rows` that is quick to read, yet takes most files to their end, notes and all."""

OTHER_FILES = NoticeKind("other-files", "The zip archive holds other data files too.", "note")

_DETECT = ReadOptions()


def _read_geojson(name: str, data: bytes, options: ReadOptions, progress: Progress) -> Reading:
    return read_points(geography.geojson_layer(name, data, options.encoding), options, progress)


_DOCUMENTS: dict[str, tuple[str, Callable[[str, bytes, ReadOptions, Progress], Reading]]] = {
    "fcs": ("an FCS file", read_fcs),
    "r": ("an R data file", read_r),
    "gpx": ("a GPX file", read_gpx),
    "geojson": ("GeoJSON", _read_geojson),
}
"""The formats that a library reads in one go."""


def read(
    source: Source,
    options: ReadOptions = _DETECT,
    progress: Progress = SILENT,
    *,
    most_rows: int | None = None,
) -> Reading:
    """Return the source's table, or raise InputError.

    With `most_rows` it is a preview: it may stop once past them, and it keeps the raw cells.
    """
    try:
        with source.open() as file:
            reading = _read(source.name, file, options, progress, most_rows)
        wanted = {reading.table.column(name).name: kind for name, kind in options.types}
        columns = []
        for column in reading.table.columns:
            progress.check()
            column = without_codes(column, options.missing)
            if (kind := wanted.get(column.name, column.kind)) != column.kind:
                column = retyped(column, kind, progress)
            columns.append(reviewed(column))
    except archives.BROKEN_STREAM:
        raise damaged(source.name) from None
    except OSError as error:
        # bz2 reports a broken stream as an OSError with a text and no number.
        broken = error.args and not error.errno
        raise (damaged(source.name) if broken else source.unreadable(error)) from None
    except MemoryError:
        raise InputError(
            f"{source.name} does not fit in this computer's memory. Close other programs, or save "
            "only the columns that you need."
        ) from None
    doubts = (DATE_DOUBT.code, DECIMAL_DOUBT.code, TIME_DOUBT.code)
    sure = not any(notice.code in doubts for column in columns for notice in column.notices)
    table = replace(reading.table, columns=tuple(columns))
    return replace(reading, table=table, clean=reading.clean and sure)


def read_layer(source: Source, progress: Progress = SILENT) -> geography.MapLayer:
    """Return the shapes of a GeoJSON file or a shapefile, which may be zipped."""
    name = source.name

    def load() -> geography.MapLayer:
        with source.open() as file:
            form = formats.format_of(name, archives.unpacked(file).read(formats.SNIFFED))
            if form == "geojson":
                data = archives.whole(name, file, limits.MAX_MARKUP_BYTES, progress)
                return geography.geojson_layer(name, data)
            if form == "zip":
                archive = zipfile.ZipFile(file)
                member = archives.chosen_member(name, archives.data_files(archive, [".shp"]), None)
                if member.lower().endswith(".shp"):
                    return _shapefile(name, archive, member, None, progress)
        raise InputError(f"{name} is neither GeoJSON nor a shapefile.")

    return guarded(name, "a map", load, progress)


def _read(
    name: str,
    file: BinaryIO,
    options: ReadOptions,
    progress: Progress,
    most_rows: int | None,
    *,
    inner: bool = False,
) -> Reading:
    limits.check_bytes(name, file.seek(0, io.SEEK_END), limits.MAX_BYTES)
    form = formats.format_of(name, archives.unpacked(file).read(formats.SNIFFED))
    if form == "zip":
        if archives.unpacked(file) is not file:
            file = io.BytesIO(archives.whole(name, file, limits.SMALL, progress))
        archive = guarded(name, "a zip archive", lambda: zipfile.ZipFile(file), progress)
        if formats.is_workbook(name, archive.namelist()):
            form = "workbook"
        elif inner:
            raise InputError(f"{name} is a zip archive inside another. Unpack it first.")
        else:
            return _read_archive(name, archive, options, progress, most_rows)
    if options.member is not None and not inner:
        raise InputError(f"{name} is not a zip archive, so it holds no file “{options.member}”.")
    if options.sheet is not None and form not in ("workbook", "r", "gpx"):
        raise InputError(f"{name} is not a workbook, so it has no sheet “{options.sheet}”.")
    if form == "text":
        return read_text(name, file, options, progress, most_rows)
    limit = limits.MAX_MARKUP_BYTES if form in ("gpx", "geojson") else limits.MAX_BYTES
    data = archives.whole(name, file, limit, progress)
    if form in FORMATS:
        return read_statistical(name, data, form, options, progress, most_rows)
    if form in _DOCUMENTS:
        what, reader = _DOCUMENTS[form]
        return guarded(name, what, lambda: reader(name, data, options, progress), progress)
    if form == "shapefile":
        raise InputError(f"{name} is part of a shapefile. Open the file whose name ends in .shp.")
    if data.startswith(formats.OFFICE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise encrypted(name)
    return read_workbook(name, data, options, progress, most_rows)


def _read_archive(
    name: str, archive: zipfile.ZipFile, options: ReadOptions, progress: Progress, most: int | None
) -> Reading:
    members = archives.data_files(archive, SUFFIXES)
    member = archives.chosen_member(name, members, options.member)
    title = PurePosixPath(member).name
    if member.lower().endswith(".shp"):

        def load() -> Reading:
            layer = _shapefile(title, archive, member, options.encoding, progress)
            return read_points(layer, options, progress)

        reading = guarded(title, "a shapefile", load, progress)
    else:
        data = guarded(
            name,
            "a zip archive",
            lambda: archives.extracted(name, archive, member, progress),
            progress,
        )
        reading = _read(title, io.BytesIO(data), options, progress, most, inner=True)
    if len(members) == 1:
        return reading
    reading = replace(reading, used=replace(reading.used, member=member), members=tuple(members))
    if options.member is not None:
        return reading
    notice = OTHER_FILES(
        f"{name} is open on “{member}”. It also holds "
        f"{listed(members[1:6])}{' and more' * (len(members) > 6)}.",
        *(Edit(f"Open “{other}”", reading={"member": other}) for other in members[1:4]),
    )
    table = replace(reading.table, notices=(notice, *reading.table.notices))
    return replace(reading, table=table, clean=False)


def _shapefile(
    name: str, archive: zipfile.ZipFile, member: str, encoding: str | None, progress: Progress
) -> geography.MapLayer:
    wanted = {member[:-4].lower() + suffix: suffix for suffix in SHAPEFILE_PARTS}
    parts = {
        wanted[other.lower()]: archives.extracted(name, archive, other, progress)
        for other in archive.namelist()
        if other.lower() in wanted
    }
    return geography.shapefile_layer(name, parts, progress, encoding)
