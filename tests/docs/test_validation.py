"""The validation page matches the studies, and the command rewrites only what it is asked to."""

import math
import re

import pytest

from benchmarks.validation import page
from benchmarks.validation.__main__ import main
from benchmarks.validation.study import Case, Study, find_studies, percent

ROOT = page.PAGE.parents[1]
STUDIES = find_studies()


def test_the_page_has_a_section_for_every_study_and_no_other():
    text = page.PAGE.read_text("utf-8")
    assert re.findall(r"^## (.+)", text, re.MULTILINE) == [study.title for study in STUDIES]
    assert len({study.name for study in STUDIES}) == len(page.sections_of(text)) == len(STUDIES)
    assert text == page.compose(STUDIES, page.sections_of(text))


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_a_section_has_its_studys_method_and_cases(study):
    section = page.sections_of(page.PAGE.read_text("utf-8"))[study.title]
    assert section.startswith(page.opening(study))
    labels = re.findall(r"^\| (.+?) \|", section, re.MULTILINE)[2:]
    assert labels == [case.label for case in study.cases]


def test_every_link_to_the_page_finds_its_section():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    text = "".join(each.read_text("utf-8") for each in pages)
    linked = set(re.findall(r"validation\.md#([^)]+)", text))
    assert linked
    assert linked <= {page.anchor(study.title) for study in STUDIES}


def toy(name):
    cases = [
        Case("Even", 100, lambda samples: [samples / 1000]),
        Case("Odd", 50, lambda samples: [math.nan]),
    ]
    return Study(name, name.title(), "A method.", 3, {"Holds": percent}, cases)


@pytest.fixture
def path(tmp_path):
    main([toy("one"), toy("two"), toy("gone")], tmp_path / "page.md", [])
    return tmp_path / "page.md"


@pytest.mark.parametrize(
    ("count", "odd"), [(["--scale", "4"], "200"), (["--samples", "400"], "400")]
)
def test_a_named_study_rewrites_only_its_section(path, count, odd):
    before = page.sections_of(path.read_text("utf-8"))
    main([toy("one"), toy("two")], path, ["two", *count])
    after = page.sections_of(path.read_text("utf-8"))
    assert list(after) == ["One", "Two"]
    assert after["One"] == before["One"]
    assert f"| Even | 400 | 40.0 % |\n| Odd | {odd} | – |" in after["Two"]
    assert "1.1 points in 400 samples" in " ".join(after["Two"].split())


def test_one_case_is_printed_and_leaves_the_page(path, capsys):
    before = path.read_bytes()
    capsys.readouterr()
    main([toy("one")], path, ["--case", "Even", "--samples", "1000"])
    printed = capsys.readouterr().out
    assert "| Even | 1,000 | 100.0 % |" in printed
    assert "Odd" not in printed
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["three"], "no study three"), (["--samples", "0"], "above 0"), (["--case", "x"], "No case")],
)
def test_a_bad_request_names_its_cause(path, capsys, arguments, message):
    with pytest.raises(SystemExit):
        main([toy("one")], path, arguments)
    assert message in capsys.readouterr().err
