"""The report stands alone, says how the results were made, and keeps text as text."""

import html
import io
import re
from dataclasses import replace

import docx
import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.export import folder
from kdeapp.core.export.finished import recompute
from kdeapp.core.export.report import page_wide, report_docx, report_html
from kdeapp.core.output.table import PrintTable
from kdeapp.core.project.model import Item
from kdeapp.core.project.opening import open_path
from kdeapp.core.request import Request
from kdeapp.gui.export.report_pdf import report_pdf

NAME = "<b>x</b> 年齢"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "data.csv"
    values = np.append(np.nan, np.random.default_rng(0).standard_normal(200))
    pd.DataFrame({NAME: values, "id": range(201)}).to_csv(path, index=False)
    band = Request("band", (NAME,), settings={"resamples": 321, "seed": 99})
    items = (Item(1, band), Item(2, band.with_settings({"bandwidth": 0}), "<script>"))
    return replace(open_path(path, {}, {}), items=items)


def test_the_report_is_one_file_with_a_full_methods_paragraph(project):
    page = report_html(project, recompute(project))
    assert not re.search(r'(src|href)="(?!data:)|<script>|<b>x', page)
    text = html.unescape(page)
    methods = text[text.index("<h3>Methods") :]
    for fact in (NAME, "n = 200", "dropped 1 row", "Gaussian", "bandwidth", "321", "99", "Chen"):
        assert fact in methods
    assert f"Density Studio {kdeapp.__version__}" in methods
    assert "This analysis has no result. Smoothing" in text


def test_the_pdf_report_has_pages_and_pictures(project, qapp):
    pdf = report_pdf(project, recompute(project))
    assert len(re.findall(rb"/Type /Page\b", pdf)) >= 2
    assert b"/Subtype /Image" in pdf


def test_export_all_knows_what_it_would_overwrite(project, tmp_path):
    files = folder.plan(project, recompute(project), own_names=True)
    assert folder.existing(tmp_path, files) == []
    folder.write(tmp_path, files)
    assert folder.existing(tmp_path, files) == [file.path for file in files]
    assert NAME in pd.read_csv(next(tmp_path.glob("*/band.csv")))


def test_the_methods_say_which_rows_a_filter_kept(project):
    rules = {"id": {"min": 10, "max": 150.5}}
    item = Item(1, Request("density", (NAME,), settings={"filter": rules}))
    filtered = replace(project, items=(item,))
    said = "excluded 60 rows, keeping those where “id” was at least 10 and at most 150.5."
    assert said in report_html(filtered, recompute(filtered))


@pytest.mark.parametrize(("lines", "parts"), [(3, 1), (12, 3)])
def test_a_wide_table_loses_no_cell_and_is_split_only_if_it_is_long(lines, parts):
    headings = tuple(f"heading{k:05}" for k in range(14))
    rows = tuple(tuple(f"{line}.{k}" for k in range(14)) for line in range(lines))
    tables = page_wide(PrintTable("Wide", headings, rows))
    assert len(tables) == parts
    cells = {cell for table in tables for line in (table.headings, *table.rows) for cell in line}
    assert cells == {cell for line in (headings, *rows) for cell in line}


def test_the_word_report_has_the_results_parts_in_order(project):
    results = recompute(project)
    shown = results[0].outcome.presentation
    document = docx.Document(io.BytesIO(report_docx(project, results)))
    texts = [paragraph.text for paragraph in document.paragraphs]
    places = [texts.index(text) for text in (shown.headline, "Details", "Methods", "<script>")]
    assert places == sorted(places)
    assert len(document.inline_shapes) == len(shown.views)
    assert len(document.tables) >= len(shown.key_numbers) + len(shown.tables)
    assert NAME in texts[places[2] + 1]
