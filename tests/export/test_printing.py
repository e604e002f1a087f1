"""Tables for print: what goes into one cell, and what Word is given."""

import io

import docx
import numpy as np
import pytest

from kdeapp.core.errors import InputError
from kdeapp.core.export.printing import clipboard_forms, printed
from kdeapp.core.export.word import WordDocument
from kdeapp.core.output.table import PrintTable, TableSpec


def table(**columns):
    return TableSpec(name="t", title="T", columns={k: np.array(v) for k, v in columns.items()})


def test_an_interval_joins_its_estimate_and_empty_columns_go():
    one = printed(
        table(
            area_under=[0.7314],
            lower=[0.6301],
            upper=[0.8326],
            size=[12.34],
            size_lower=[10.11],
            size_upper=[15.0],
            unused=[np.nan],
            p_value=[1e-9],
        )
    )
    limits = "(lower to upper limit)"
    assert one.headings == (f"Area under {limits}", f"Size {limits}", "p-value")
    assert one.rows == (("0.73 (0.63 to 0.83)", "12.3 (10.1 to 15.0)", "< 0.0001"),)


def test_the_ends_of_a_range_are_not_taken_for_an_interval():
    one = printed(table(probability=[0.5], lower=[0.25], upper=[0.75]))
    assert one.rows == (("0.5", "0.25", "0.75"),)


def test_a_long_table_is_refused_with_the_way_out():
    with pytest.raises(InputError, match="exact numbers"):
        printed(table(x=np.arange(5000.0)))


def test_the_users_text_stays_text_on_the_clipboard_and_in_word():
    own = PrintTable("<i>", ("Group", "n"), (("=1+1 <b>\x01", "3"),))
    page, text = clipboard_forms(own)
    assert "=1+1 &lt;b&gt;" in page
    assert "<i>" not in page
    assert text.splitlines()[1].startswith("'=1+1")
    document = WordDocument(own.title)
    document.table(own)
    (made,) = docx.Document(io.BytesIO(document.to_bytes())).tables
    assert [cell.text for cell in made.rows[1].cells] == ["=1+1 <b>\ufffd", "3"]
