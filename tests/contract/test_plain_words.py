"""Every result has a short headline and key numbers, and the window shows no syntax."""

import ast
import dataclasses
import re
from pathlib import Path

import pytest

import kdeapp
from kdeapp.core import engine
from kdeapp.core.analyses.catalogue import CATALOGUE, find
from kdeapp.core.errors import InputError
from kdeapp.core.export.tables import labels_of
from tests.contract.cases import CASES
from tests.contract.printed import VARIANTS, inputs, presented
from tests.support import example

SETTINGS = {name for entry in CATALOGUE for name in entry.load().settings}
IN_BRACKETS = "|".join(
    SETTINGS - {"range", "level", "positive"} | {entry.name for entry in CATALOGUE}
)
SYNTAX = re.compile(rf"\b[a-z]+_[a-z_]+\b|\b[a-z]+=|\(({IN_BRACKETS})\)|(?<![\w-])--[a-z]")
SHOWN_FIELDS = {"title", "label", "text", "note", "caption", "layer"}
FOR_SCRIPTS = ("self_test", "cli.py", "api.py", "listing.py", "snippet.py", "stats")
OTHER_PROGRAMS = "Save it as CSV: in R"
"""Begins the advice on files that only R or Python can open, which quotes their commands."""


def syntax_in(texts, own_names=()):
    """The user's own names may hold anything."""
    for name in sorted(own_names, key=len, reverse=True):
        texts = [text.replace(name, "X") for text in texts]
    return sorted({text for text in texts if SYNTAX.search(text)})


def figure_texts(part):
    if isinstance(part, tuple | list):
        for each in part:
            yield from figure_texts(each)
    elif dataclasses.is_dataclass(part):
        for field in dataclasses.fields(part):
            value = getattr(part, field.name)
            if not isinstance(value, str):
                yield from figure_texts(value)
            elif field.name in SHOWN_FIELDS:
                yield value


def texts_of(shown):
    yield from (*shown.words, shown.methods, shown.bandwidth.text if shown.bandwidth else "")
    for table in shown.key_numbers:
        yield from (table.title, table.footnote, *table.headings)
        yield from (cell for line in table.rows for cell in line)
    for notice in shown.notices:
        yield from (notice.text, *(fix.label for fix in notice.fixes))
    for table in shown.tables:
        yield from (table.title, *labels_of(table))
        for values in table.columns.values():
            yield from (str(v) for v in set(values.tolist()) if values.dtype == object)
    for view in shown.views:
        yield from (view.title, *figure_texts(view.build()))


@pytest.mark.parametrize(("name", "grouped"), VARIANTS)
def test_a_result_reads_at_a_glance(name, grouped):
    shown = presented(name, grouped)
    assert len(shown.headline.split()) <= 30, shown.headline
    assert shown.key_numbers
    for table in shown.key_numbers:
        assert table.rows
        assert {len(line) for line in table.rows} == {len(table.headings)}
    own = [column.name for column in CASES[name].project().table.columns if "_" in column.name]
    assert not syntax_in(list(texts_of(shown)), own)


@pytest.mark.parametrize("name", [entry.name for entry in CATALOGUE if entry.roles])
def test_long_names_do_not_lengthen_a_headline(name):
    table, request = inputs(name, True)
    wordy = "{} as it was written down in the field by the second of the two observers".format
    columns = tuple(
        dataclasses.replace(c, labels=tuple(map(wordy, c.labels))) if c.name == request.group else c
        for c in table.columns
    )
    quick = {"resamples": 40} if "resamples" in request.settings else {}
    request = request.with_settings({"positive": None, **quick})
    shown = engine.Engine().run(dataclasses.replace(table, columns=columns), request).presentation
    assert len(shown.headline.split()) <= 30, shown.headline


@pytest.mark.parametrize("name", [entry.name for entry in CATALOGUE])
def test_settings_and_their_refusals_are_in_plain_words(name):
    entry, request = find(name), CASES[name].request(name)
    texts, for_scripts = [entry.title, entry.question], []
    for setting in entry.load().settings.values():
        options = getattr(setting.kind, "options", {})
        texts += [setting.label, setting.help, *options.values()]
        for value in (*options, -1e30, [[["?"]]]):
            try:
                setting.parse(value)
                conflicts = engine.conflicts(request.with_settings({setting.name: value}))
            except InputError as error:
                texts.append(error.text)
                for_scripts.append((setting.name, str(error)))
            else:
                texts += [conflict.reason for conflict in conflicts]
    assert not syntax_in(texts)
    assert all(setting in message for setting, message in for_scripts)


def sentences_in(source):
    """Yield the string literals that read as sentences, other than docstrings."""
    tree = ast.parse(source)
    inner = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            inner |= set(map(id, node.values))
            text = "".join(v.value if isinstance(v, ast.Constant) else "X" for v in node.values)
        elif isinstance(node, ast.Constant) and id(node) not in inner:
            text = str(node.value)
        else:
            continue
        if text.count(" ") > 1 and not re.search(rf"</|/>|<\w+ |\+proj|{OTHER_PROGRAMS}", text):
            yield text


def test_no_message_in_the_source_holds_syntax():
    root = Path(kdeapp.__file__).parent
    paths = [p for p in root.rglob("*.py") if not set(p.relative_to(root).parts) & {*FOR_SCRIPTS}]
    found = {str(p): syntax_in(list(sentences_in(p.read_text("utf-8")))) for p in paths}
    assert not {name: texts for name, texts in found.items() if texts}


def test_the_scan_knows_syntax_when_it_sees_it():
    bad = ["Use blocks (block=auto).", "Then set it (bounds).", "The weight_type is wrong."]
    assert syntax_in([*bad, "It holds (n = 3), p = 0.2."]) == sorted(bad)
    assert list(sentences_in('"""A doc here."""\nf(f"Use {a} (b=c).")')) == ["Use X (b=c)."]


def test_a_script_is_still_told_which_setting_to_change():
    with pytest.raises(InputError) as refusal:
        kdeapp.run("density", example("geyser.csv"), columns=["waiting"], boundary="reflect")
    assert "boundary" in str(refusal.value)
    assert "boundary" not in refusal.value.text
