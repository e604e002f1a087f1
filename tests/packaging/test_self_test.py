"""The self-test can fail. .ci/run shows that it passes."""

import pytest

from kdeapp import cli, self_test
from kdeapp.core.analyses import catalogue
from kdeapp.self_test import analyses, formats
from kdeapp.self_test.expectations import close


def test_a_failure_is_named_and_sets_the_exit_code_and_the_rest_still_run(monkeypatch, capsys):
    checks = [("First", lambda: __import__("a_module_left_out")), ("Second", lambda: None)]
    monkeypatch.setattr(self_test, "_checks", lambda folder: checks)
    assert cli.main(["--self-test"]) == 1
    printed = capsys.readouterr().out
    for part in ("FAILED  First", "a_module_left_out", "ok      Second", "1 of 2"):
        assert part in printed


def test_an_estimate_whose_bandwidth_is_two_per_cent_out_fails(monkeypatch):
    run = analyses.run
    analyses.check("density")
    monkeypatch.setattr(analyses, "run", lambda *a, **k: run(*a, **k | {"bandwidth": 4.08}))
    with pytest.raises(AssertionError, match="Expected"):
        analyses.check("density")


@pytest.mark.parametrize("found", [[], [1.0], [1.0, float("nan")], [1.0, 1.02]])
def test_missing_and_wrong_values_are_not_close(found):
    with pytest.raises(AssertionError):
        close(found, [1.0, 1.0], 0.01)


def test_every_analysis_has_known_values():
    assert set(analyses._CHECKS) == {entry.name for entry in catalogue.CATALOGUE}


def test_a_missing_resource_fails_only_its_own_checks(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(formats, "resource", lambda *parts: tmp_path / "absent")
    reading = [check for check in formats.checks(tmp_path) if check[0].startswith("Reading")]
    assert self_test.report(reading) == 1
    printed = capsys.readouterr().out
    assert "FAILED  Reading .ods" in printed
    assert "ok      Reading .csv" in printed
