"""The Markdown of docs/validation.md, which has one section for each study."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from benchmarks.validation.study import Case, Figures, Study, percent

PAGE = Path(__file__).resolve().parents[2] / "docs" / "validation.md"
_INTRODUCTION = """\
# Validation

How often Density Studio's confidence statements hold, and its tests err, on simulated samples whose
truth is known. Bands and intervals are at 95 %, tests at 5 %, and settings are the defaults unless
a row names them. The evidence reaches only as far as the cases shown. Read each rate with its
standard error: a few dozen samples show a gross failure, but cannot tell 95 % from 90 %.

The studies in `benchmarks/validation/` write this page, so don't edit it.

| `python3 build_scripts/dev.py …` | Does |
| --- | --- |
| `validate` | Runs every study |
| `validate roc peaks` | Rewrites only these sections |
| `validate roc --scale 5` | Takes five times the samples |
| `validate peaks --case Angles --samples 1000` | Prints the rows so labelled, and leaves the page |

Samples are seeded, so a longer run begins with the samples of a shorter one.
"""


def anchor(title: str) -> str:
    """Return the fragment by which GitHub links to a heading."""
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _paragraph(text: str) -> str:
    unbroken = " ".join(text.split()).replace(" %", "\0%")
    return textwrap.fill(unbroken, 130, break_on_hyphens=False).replace("\0", " ")


def opening(study: Study) -> str:
    """Return a section as far as its table's headings: all that no simulation is needed for."""
    headings = ["Case", "Samples", *study.columns]
    table = [_line(headings), _line(["---", *["---:"] * (len(headings) - 1)])]
    return "\n".join([f"## {study.title}", "", _paragraph(study.method), "", *table])


def row(study: Study, case: Case, figures: Figures) -> str:
    written = [
        "–" if math.isnan(figure) else write(figure)
        for write, figure in zip(study.columns.values(), figures, strict=True)
    ]
    return _line([case.label, f"{case.samples:,}", *written])


def section(study: Study, figures: list[Figures]) -> str:
    """Return a study's section, given the figures of each of its cases."""
    rows = [row(study, *each) for each in zip(study.cases, figures, strict=True)]
    notes = [study.summary(figures)] if study.summary else []
    notes.append(f"Study `{study.name}`, seed {study.seed}.")
    if percent in study.columns.values():
        errors = [
            f"{100 * math.sqrt(0.95 * 0.05 / count):.1f} points in {count:,} samples"
            for count in sorted({case.samples for case in study.cases})
        ]
        notes.append(f"Standard error of a rate of 95 % or 5 %: {'; '.join(errors)}.")
    return "\n".join([opening(study), *rows, "", _paragraph(" ".join(notes))])


def sections_of(page: str) -> dict[str, str]:
    """Return a page's sections by their titles."""
    parts = re.split(r"^(?=## )", page, flags=re.MULTILINE)[1:]
    return {part.partition("\n")[0].removeprefix("## "): part.strip() for part in parts}


def compose(studies: Sequence[Study], sections: Mapping[str, str]) -> str:
    """Return the page. A section that belongs to no study is dropped."""
    titles = [study.title for study in studies if study.title in sections]
    contents = "\n".join(f"- [{title}](#{anchor(title)})" for title in titles)
    return "\n\n".join([_INTRODUCTION.strip(), contents, *(sections[t] for t in titles)]) + "\n"
