"""The report stands alone, says how the results were made, and keeps text as text."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import kdeapp
from kdeapp.core.export import folder
from kdeapp.core.export.finished import recompute
from kdeapp.core.export.report import report_html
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
    assert "This analysis has no result. Smoothing (bandwidth) must be" in text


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


def test_a_wide_table_is_printed_in_parts_that_lose_no_column(project):
    summary = replace(project, items=(Item(1, Request("describe")),))
    results = recompute(summary)
    table = results[0].outcome.presentation.tables[0]
    table.headings.update({name: f"{name}_in_a_long_unit" for name in table.columns})
    whole, printed = (report_html(summary, results, paged=paged) for paged in (False, True))
    assert "continued" in printed
    assert "continued" not in whole
    cells = re.compile(r">([^<>]+)</t[hd]>")
    assert set(cells.findall(printed)) == set(cells.findall(whole))
