"""Random tables in random dialects, and random bytes. KDEAPP_FUZZ=100 runs 100 times as many."""

import csv
import datetime
import gzip
import io
import math
import os
import random

import pytest

from kdeapp.core.data.cells.dates import parse_dates
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.reading import read
from kdeapp.core.data.source import Source
from kdeapp.core.errors import InputError

EFFORT = int(os.environ.get("KDEAPP_FUZZ", "1"))
NAMES = ["mass", "Größe", "depth (m)", "x_1", "site name", "p; q", "a,b", "=sum", "when", "Öl %"]
WORDS = ["north", "São Paulo", "NA", "a, b", 'the "old" one', "x;y", "two\nlines", "a|b", "None"]
FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"]
PIECES = [
    *(",", ";", "\t", "|", " ", "\n", "\n", "\r", '"', "'", "#", "-", "<", "%", "$", "(", ")", ":"),
    *(
        "1",
        "0",
        "234",
        ".",
        "e999",
        "NA",
        "inf",
        "x",
        "é",
        "²",
        "٣",
        "\0",
        "\ufeff",
        "\x1e",
        "\x1f",
    ),
    *("sep=;\n", "2024-01-02", "31/02/99", "12:30", "Total", "kg", "\x85", "\u2028", "9" * 400),
]


def random_column(rng, length, decimal):
    """Return the values, and their cells. The first value rules out any other reading."""
    kind = rng.choice(["float", "float", "rounded", "grouped", "whole", "date", "text"])
    if kind == "text":
        values = ["north", *rng.choices([*WORDS, None], k=length - 2), "São Paulo"]
        return values, [value or "" for value in values]
    if kind == "date":
        form, first = rng.choice(FORMS), datetime.date(2021, 3, 25)
        days = [first + datetime.timedelta(rng.randrange(4000) * bool(k)) for k in range(length)]
        values, cells = [day.isoformat() for day in days], [day.strftime(form) for day in days]
    else:
        scale = 10.0 ** rng.randint(-12, 12) if kind == "float" else 10.0 ** rng.randint(0, 7)
        numbers = [0.5, *(rng.gauss(0, scale) for _ in range(length - 1))]
        form = {"float": "", "whole": ".0f", "grouped": ",.2f"}.get(kind, f".{rng.randint(1, 5)}f")
        cells = [format(number, form) for number in numbers]
        values = [float(cell.replace(",", "")) for cell in cells]
        marks = {",": rng.choice([",", " "] if decimal == "." else [".", " "]), ".": decimal}
        cells = [cell.translate(str.maketrans(marks)) for cell in cells]
    word, share = rng.choice(["", "NA", "NaN", "#N/A", "."]), rng.choice([0, 0, 0.2])
    for row in range(1, length - 1):
        if rng.random() < share:
            values[row], cells[row] = None, word
    return values, cells


def random_file(rng):
    length, decimal = rng.choice([3, 8, 30, 150]), rng.choice(".,")
    names = rng.sample(NAMES, rng.randint(1, 5))
    columns = [random_column(rng, length, decimal) for _ in names]
    separator, end = rng.choice(",;\t| "), rng.choice(["\n", "\r\n", "\r"])
    # A cell must be quoted where it could not be told from several, or from none.
    plain = separator != " " and len(names) > 1
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]) if plain else csv.QUOTE_ALL
    # A row of empty cells is a blank line, which is skipped.
    kept = [row for row in range(length) if any(cells[row] for _, cells in columns)]
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([names, *([cells[row] for _, cells in columns] for row in kept)])
    text = stream.getvalue()
    if any(isinstance(values[0], float) for values, _ in columns):
        text = rng.choice(["", "", "Field survey\n\n", "# from the logger\n"]) + text
        text += rng.choice(["", "", "\n\n", "\nSource: our own work\n"])
    data = text.replace("\n", end).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    table = {
        n: [values[row] for row in kept] for n, (values, _) in zip(names, columns, strict=True)
    }
    return gzip.compress(data) if rng.random() < 0.1 else data, table


@pytest.fixture(params=["short", "long"])
def way(request):
    if request.param == "long":
        request.getfixturevalue("small_blocks")
    return request.param


def test_random_tables_in_random_dialects_read_back_the_same(way, cells):
    for seed in range(150 * EFFORT):
        data, table = random_file(random.Random(f"{way}{seed}"))
        source = Source("random", data=data)
        reading = read(source)
        if reading.used.encoding.startswith(("gb", "big")):
            # A lone "Öl" is a Chinese character too. The preview opens, and one click mends it.
            assert not reading.clean
            fix = next(n for n in reading.table.notices if n.code == "encoding").fixes[0]
            reading = read(source, ReadOptions(**fix.reading))
        assert {column.name: cells(column) for column in reading.table.columns} == table, seed


def damaged(rng):
    if rng.random() < 0.5:
        pieces = rng.sample(PIECES, rng.randint(2, 12))
        return "".join(rng.choices(pieces, k=rng.choice([1, 3, 10, 40, 600]))).encode()
    data = bytearray(random_file(rng)[0])
    for _ in range(rng.choice([1, 3, 20])):
        start = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(2), rng.choice(PIECES).encode()])
        data[start : start + rng.choice([0, 1, 5, 200])] = new
    return bytes(data)


def random_options(rng):
    choices = {
        "separator": [",", ";", " ", "none"],
        "decimal": ".,",
        "header_row": [0, 1, 3],
        "footer_rows": [0, 2],
        "encoding": ["utf-8", "utf-16", "cp932"],
        "day_first": [True, False],
        "missing": [("1", "x")],
    }
    return ReadOptions(**{k: rng.choice(v) for k, v in choices.items() if rng.random() < 0.1})


def test_any_bytes_give_a_table_or_a_message(way):
    outcomes = set()
    for seed in range(400 * EFFORT):
        rng = random.Random(f"{way}{seed}")
        try:
            table = read(Source("fuzz", data=damaged(rng)), random_options(rng)).table
        except InputError as error:
            outcomes.add("message" if "fuzz" in str(error) else str(error))
            continue
        outcomes.add("table")
        assert {len(column.values) for column in table.columns} == {table.n_rows} != {0}, seed
        assert len({column.name for column in table.columns} - {""}) == len(table.columns), seed
    assert outcomes == {"table", "message"}


@pytest.mark.parametrize(
    "form", [*FORMS, "%Y-%m-%dT%H:%M:%S.%f", "%m/%d/%y %I:%M %p", "%B %d, %Y %H:%M:%S"]
)
def test_many_dates_at_once_agree_with_the_standard_library(form):
    rng, epoch = random.Random(form), datetime.datetime(1970, 1, 1)
    texts = [
        (epoch + datetime.timedelta(rng.uniform(0, 20_000))).strftime(form) for _ in range(900)
    ]
    texts = [
        text.replace("1", "3", 1) if rng.random() < 0.2 and "%y" not in form else text
        for text in texts
    ]

    def days(text):
        try:
            return (datetime.datetime.strptime(text, form) - epoch) / datetime.timedelta(1)
        except ValueError:
            return math.nan

    parsed = parse_dates(texts, day_first=not form.startswith("%m"))
    assert parsed.tolist() == pytest.approx(list(map(days, texts)), rel=0, abs=1e-9, nan_ok=True)
