"""Every analysis's figures at the width of one journal column, with and without groups.

`python -m tests.contract.printed FOLDER` writes the default ones as PDFs to look at, and with
`--all` every view.
"""

import argparse
import functools
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.data.table import Column
from kdeapp.core.engine import Engine
from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.export.figures.fonts import text_width
from kdeapp.core.output.figure import Label
from kdeapp.core.output.layout.compose import compose, natural_height
from kdeapp.core.output.layout.shapes import Box, Words
from kdeapp.core.output.layout.style import Style
from kdeapp.core.output.look import Look
from kdeapp.core.output.theme import Theme
from tests.contract.cases import CASES, shown

WIDTH = 85
_SITES = ("North ridge", "Lower valley", "Coast")
VARIANTS = [
    (entry.name, grouped)
    for entry in CATALOGUE
    for grouped in (False, True)
    if (entry.roles is not None if grouped else not (entry.roles and entry.roles.needs_groups))
]


def inputs(name, grouped):
    """Return the table and the request of the analysis's case, with groups or without."""
    case = CASES[name]
    table, request = case.project().table, case.request(name)
    if grouped == (case.group is not None):
        return table, request
    if grouped:
        codes = np.arange(table.n_rows, dtype=np.int32) % len(_SITES)
        table = replace(table, columns=(*table.columns, Column("site", "text", codes, _SITES)))
    return table, replace(request, group="site" if grouped else None)


@functools.cache
def presented(name, grouped):
    if grouped == (CASES[name].group is not None):
        return shown(name)
    return Engine().run(*inputs(name, grouped)).presentation


def views(name, grouped):
    return presented(name, grouped).views


def faults(spec):
    """Return the text that is off the page, cut short, too small, or on top of other text."""
    style = Style(Theme(Look()), functools.partial(text_width, "sans"))
    width = WIDTH / 25.4 * 72
    page = Box(0, 0, width, natural_height(spec, width, style))
    sheets = compose(spec, page, style).sheets
    words = [shape for sheet in sheets for shape in sheet.shapes if isinstance(shape, Words)]
    boxes = [(each.text, each.box(text_width("sans", each.text, each.bold))) for each in words]
    own = {m.text for panel in spec.panels for m in panel.marks if isinstance(m, Label)}
    return [
        *(f"cut short: {w.text}" for w in words if "…" in w.text and w.text not in own),
        *(f"under 5.5 points: {w.text}" for w in words if w.size < 5.5),
        *(
            f"off the page: {text}"
            for text, box in boxes
            if not page.holds(box.left, box.top) & page.holds(box.right, box.bottom)
        ),
        *(
            f"overlapping: {first} and {second}"
            for (first, one), (second, other) in itertools.combinations(boxes, 2)
            if one.overlaps(other)
        ),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--all", action="store_true")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for name, grouped in VARIANTS:
        for view in views(name, grouped)[: None if options.all else 1]:
            spec, stem = view.build(), f"{name}-{view.name}{'-groups' if grouped else ''}"
            content = figure_bytes(spec, "pdf", page=Page(width=WIDTH))
            (options.folder / f"{stem}.pdf").write_bytes(content)
            for fault in faults(spec):
                print(f"{stem}: {fault}")


if __name__ == "__main__":
    main()
