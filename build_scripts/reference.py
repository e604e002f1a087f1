"""Write docs/reference.md from the declared settings and notices.

Run `python -m build_scripts.reference` after changing either; a test fails until you have.
"""

import importlib
import pkgutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import kdeapp.core
from kdeapp.core.analyses.catalogue import CATALOGUE
from kdeapp.core.data.edits import ColumnEdit
from kdeapp.core.data.options import ReadOptions
from kdeapp.core.data.steps.pipeline import STEPS
from kdeapp.core.export.listing import default_of
from kdeapp.core.notices import KINDS
from kdeapp.core.settings.declaration import Setting, settings_of

PAGE = Path(__file__).resolve().parent.parent / "docs" / "reference.md"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (headings, ["---"] * len(headings), *rows):
        cells = (cell.replace("|", "\\|").replace("<", "&lt;") for cell in row)
        yield f"| {' | '.join(cells)} |"
    yield ""


def _settings(settings: Iterable[Setting]) -> Iterator[str]:
    rows = (
        [f"`{s.name}`", s.label, default_of(s), f"{s.help} It is {s.kind.expects()}."]
        for s in settings
    )
    return _table(["Setting", "In the window", "Default", "Meaning"], rows)


def _lines() -> Iterator[str]:
    declared = {entry.name: list(entry.load().settings.values()) for entry in CATALOGUE}
    every = [setting for own in declared.values() for setting in own]
    shared = {s.name: s for s in every if every.count(s) > 2}

    yield "# Reference\n"
    yield "`python -m build_scripts.reference` writes this page from the code's declarations."
    yield "[Command line and Python](commands.md) says how to give a setting.\n"
    yield "## Shared settings\n"
    yield from _settings(shared.values())
    yield "### Which analysis takes which\n"
    yield "An analysis refuses a setting that it doesn't take, and says why.\n"
    takes = (
        [f"`{name}`", *("✓" * any(s.name == name for s in own) for own in declared.values())]
        for name in shared
    )
    yield from _table(["", *declared], takes)
    yield "## Each analysis's own settings\n"
    for entry in CATALOGUE:
        if own := [s for s in declared[entry.name] if s not in shared.values()]:
            yield f"### `{entry.name}`: {entry.title}\n"
            yield from _settings(own)
    yield "## Reading a file\n"
    yield from _settings(settings_of(ReadOptions).values())
    yield '`column_edits` gives any of these for each column, as in `{"mass": {"unit": "g"}}`:\n'
    yield from _settings(settings_of(ColumnEdit).values())
    yield "## Steps\n"
    yield 'See [Shaping the table](steps.md). `"enabled": false` switches any step off.\n'
    for name, step in STEPS.items():
        yield f"### Step `{name}`: {step.label}\n"
        yield from _settings(s for s in settings_of(step).values() if s.name != "enabled")
    yield "## Notices\n"
    kinds = ([f"`{code}`", kind.severity, kind.meaning] for code, kind in sorted(KINDS.items()))
    yield from _table(["Code", "Severity", "Meaning"], kinds)


def page() -> str:
    # A notice's code is declared when its module loads.
    for module in pkgutil.walk_packages(kdeapp.core.__path__, "kdeapp.core."):
        importlib.import_module(module.name)
    return "\n".join(_lines())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
