import gzip
import io
import random
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from kdeapp.core.data.reading import limits, read, text
from kdeapp.core.data.source import Source
from kdeapp.core.errors import Cancelled, InputError
from kdeapp.core.runtime.progress import Progress

TEXT = b"x,y\n" + b"".join(b"%d,%d.5\n" % (k, k * k) for k in range(300))


def workbook(**cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for place, value in {"A1": "x", "A2": 1, "A3": 2, **cells}.items():
        book.active[place] = value
    book.save(stream)
    return stream.getvalue()


def zipped(**parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as package:
        for name, data in parts.items():
            package.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n\n", "is empty"),
        (b",,\n,,\n", "is empty"),
        (b"x,y\n", "no rows"),
        (random.Random(1).randbytes(5000), "binary"),
        (b"%PDF-1.7\n", "PDF"),
        (b"<html><table>", "web page"),
        (zipped(), "zip archive with no data"),
        (b"PAR1\x15\x04", "Parquet.*read_parquet"),
        (b'<?xml version="1.0"?>\n<GraphPadPrismFile>', "Prism.*export"),
        (zipped(**{"document.json": "{}", "data/tables/1/data.csv": "1"}), "Prism.*export"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x1c" + bytes(7) + b"ENCRYPTEDSAV" + bytes(100), "password"),
        (gzip.compress(TEXT)[:-40], "cut off"),
        (workbook()[:-300], "cut off"),
        (TEXT.decode().encode("utf-16")[:-1], "cut off"),
        (b'g,x\n"a",1\n"b",2\n"c', r"line 4 .* cut off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_named_with_the_cause(opened, content, cause):
    with pytest.raises(InputError, match=rf"birds\.dat.*{cause}"):
        opened(content, "birds.dat")


def test_a_cut_off_statistics_file_is_refused(opened, tmp_path):
    for write in (pyreadstat.write_sav, pyreadstat.write_dta):
        write(pd.DataFrame({"x": [k / 7 for k in range(500)]}), tmp_path / "whole")
        with pytest.raises(InputError, match="cut off"):
            opened((tmp_path / "whole").read_bytes()[:-1000])


@pytest.mark.parametrize("place", [181, 236], ids=["a width", "a count of labelled variables"])
def test_a_damaged_spss_dictionary_is_refused(opened, tmp_path, place):
    frame = pd.DataFrame({"x": [1.0, 2.0]})
    pyreadstat.write_sav(frame, tmp_path / "whole", variable_value_labels={"x": {1: "a"}})
    data = bytearray((tmp_path / "whole").read_bytes())
    data[place] = 86
    with pytest.raises(InputError, match="damaged"):
        opened(bytes(data))


def test_text_that_stops_in_the_middle_of_a_row_gets_a_notice(opened):
    file = opened(TEXT + b"30")
    assert "1 of 2 cells" in file.notices["cut-off"].text
    assert file.after("cut-off").table.n_rows == 300


def test_a_missing_file_a_folder_and_a_locked_file_are_named(opened, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"gone\.csv was not found"):
        opened(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="is a folder"):
        opened(tmp_path)

    def locked(*args, **kwargs):
        raise PermissionError

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match=r"open\.csv is locked"):
        opened(tmp_path / "open.csv")


@pytest.mark.parametrize(
    ("limit", "value", "said"),
    [
        ("MAX_BYTES", 1000, "limit of 1e-06 GB"),
        ("MAX_ROWS", 100, "limit of 100 rows"),
        ("MAX_CELLS", 500, "limit of 500 cells"),
    ],
)
def test_a_file_over_a_limit_is_refused_with_that_limit(opened, monkeypatch, limit, value, said):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=said):
        opened(TEXT)


def test_a_file_far_over_the_limit_is_refused_early(monkeypatch, small_blocks):
    monkeypatch.setattr(limits, "MAX_ROWS", 30_000)
    monkeypatch.setattr(text, "_FORECAST_FROM", 1000)
    shares = []
    progress = Progress(lambda label, done, total: shares.append(done / total))
    with pytest.raises(InputError, match="limit of 30,000 rows"):
        read(Source("long.csv", data=b"x\n" + b"1.5\n" * 300_000), progress=progress)
    assert max(shares) < 0.05


def test_too_many_columns_and_an_endless_line_are_refused(opened):
    with pytest.raises(InputError, match="limit of 10,000 columns"):
        opened("1;" * 20_000)
    with pytest.raises(InputError, match="limit of 4,000,000 characters"):
        opened("x" * 5_000_000)


def test_a_small_file_that_unpacks_to_something_huge_is_refused(opened, monkeypatch):
    monkeypatch.setattr(limits, "SMALL", 10**6)
    with pytest.raises(InputError, match="500 times its own size"):
        opened(gzip.compress(b"x\n" + b"1\n" * 5_000_000))
    with pytest.raises(InputError, match="500 times its own size"):
        opened(zipped(**{"xl/worksheets/sheet1.xml": b" " * 10**7}))


def test_one_cell_in_a_far_corner_of_a_sheet_is_refused(opened):
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        opened(workbook(XFD1048576=1))
    repeated = (
        '<table:table><table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="9000" office:value="1"/></table:table-row></table:table>'
    )
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        opened(zipped(**{"content.xml": repeated}))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"header_row": 900}, "only 301 lines"),
        ({"sheet": "Data"}, "not a workbook"),
        ({"encoding": "base64"}, "name of a text encoding"),
        ({"separator": "ab"}, "one punctuation mark"),
        ({"footer_rows": 400}, "no rows of data"),
    ],
)
def test_an_option_that_cannot_apply_gets_a_message(opened, options, said):
    with pytest.raises(InputError, match=said):
        opened(TEXT, **options)


def test_reading_can_be_cancelled_part_way(small_blocks):
    reports = []

    def cancel_at_the_second(label, done, total):
        reports.append(label)
        if len(reports) == 2:
            progress.cancel()

    progress = Progress(cancel_at_the_second)
    with pytest.raises(Cancelled):
        read(Source("long.csv", data=TEXT), progress=progress)
    assert len(reports) == 2


def test_a_small_file_and_an_array_need_neither_pandas_nor_scipy():
    script = (
        "import sys\n"
        "from kdeapp.core.data import edits, frames, options, reading, source\n"
        "reading.read(source.Source.pasted('x\\n1\\n2')), frames.table_from([1.0, 2.0])\n"
        "sys.exit('pandas' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
