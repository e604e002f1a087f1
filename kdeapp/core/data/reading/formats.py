"""Telling a file's format from its first bytes, and what to say of those that are not read."""

import re
from collections.abc import Collection

from kdeapp.core.data.reading.guarded import encrypted
from kdeapp.core.errors import InputError

EXPORT = "In the program that made it, export the data as CSV or XLSX."
OFFICE = b"\xd0\xcf\x11\xe0"
SNIFFED = 4096
"""The bytes that decide."""

_SIGNATURES = {
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "workbook": re.escape(OFFICE),
    "sav": rb"\$FL[23]",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "por": rb".{0,498}SPSS PORT FILE",
    "fcs": rb"FCS[23]\.\d    ",
    "r": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]",
    "shapefile": rb"\0\0\x27\x0a\0{20}",
    "gpx": rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<gpx[\s>]",
    "geojson": rb'(\xef\xbb\xbf)?\s*\{\s*".*(Feature(Collection)?|features|coordinates)"',
}
_PRISM = "a GraphPad Prism file", "In Prism, open the data table, and export it as CSV."
_UNPACK = "Unpack it, and open the file inside."
_FOREIGN = {
    rb"%PDF": ("a PDF document", "Copy the table's cells, and paste them here."),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": ("a picture", EXPORT),
    rb"PAR1[\0-\x1f]": (
        "a Parquet file",
        "Save it as CSV: in R with write.csv(arrow::read_parquet(…), …), or in Python with "
        "pandas.read_parquet(…).to_csv(…).",
    ),
    rb"ARROW1\0|FEA1\0": (
        "a Feather (Arrow) file",
        "Save it as CSV: in R with write.csv(arrow::read_feather(…), …), or in Python with "
        "pandas.read_feather(…).to_csv(…).",
    ),
    rb"PCFFGRA|.*<GraphPadPrismFile": _PRISM,
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", "In MATLAB, save it as CSV with writetable."),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", EXPORT),
    rb"SQLite format 3.{53}GP": ("a GeoPackage", "In QGIS, export the layer as GeoJSON."),
    rb"SQLite format 3\0": ("an SQLite database", EXPORT),
    rb".{4}Standard (Jet|ACE) DB": ("an Access database", "In Access, export the table to Excel."),
    rb"CPYU?A \d": ("an Origin project", "In Origin, export the worksheet as CSV."),
    rb"[\x0c\x0e].{7}\.FIT": ("a FIT activity file", "Export the activity as GPX."),
    rb"\x93NUMPY": ("a NumPy array", "In Python, save it as CSV with numpy.savetxt."),
    rb"\s*<.*<kml[\s>]": ("a KML file", "In QGIS, export the layer as GeoJSON."),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
}
_FOREIGN_ZIPS = {
    "document.json": _PRISM,
    "index/document.iwa": ("an Apple Numbers file", "In Numbers, export it to Excel or CSV."),
    "word/document.xml": ("a Word document", "Copy the table's cells, and paste them here."),
    "xdata.json": ("a jamovi or JASP file", "There, export the data as CSV."),
    "analyses.json": ("a JASP file", "In JASP, export the data as CSV."),
    "doc.kml": ("a KMZ file", "In QGIS, export the layer as GeoJSON."),
}


def format_of(name: str, start: bytes) -> str:
    """Return a key of `_SIGNATURES`, or "text". Refuse a format that is known and not read."""
    if start[8:17] == b"ENCRYPTED":
        raise encrypted(name)
    for form, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return form
    for signature, foreign in _FOREIGN.items():
        if re.match(signature, start, re.DOTALL):
            raise _refusal(name, *foreign)
    return "text"


def is_workbook(name: str, members: Collection[str]) -> bool:
    """Whether a zip archive with these members is a workbook. Refuse other programs' files."""
    lowered = {member.lower().replace("\\", "/") for member in members}
    for member, foreign in _FOREIGN_ZIPS.items():
        if member in lowered:
            raise _refusal(name, *foreign)
    return "content.xml" in lowered or any(member.startswith("xl/") for member in lowered)


def check_markup(name: str, start: str) -> None:
    opening = start.lstrip().lower()
    if opening.startswith(("<!doctype", "<html", "<?xml", "<table", "{\\rtf", '{"', "[{", "{\n")):
        raise InputError(
            f"{name} holds a web page, XML, JSON or rich text, not a plain table. {EXPORT}"
        )


def _refusal(name: str, what: str, advice: str) -> InputError:
    return InputError(f"{name} is {what}, which Density Studio does not read. {advice}")
