"""The window while it computes."""

import gc
import random
import sys
import threading
import weakref
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from benchmarks.window_soak import random_change, stale_results
from kdeapp.core.analyses import band
from kdeapp.core.errors import Cancelled
from kdeapp.core.notices import Edit
from kdeapp.core.output.figure import Band
from kdeapp.core.runtime.cache import LIFETIME
from kdeapp.gui.dialogs.about import LogViewer
from kdeapp.gui.runtime import worker_throttle
from kdeapp.gui.runtime.jobs import Jobs
from tests.gui.driver import LEFT


@pytest.fixture
def gate(geyser, monkeypatch):
    """Holds the band's work between its estimate and its resampling, until it is set."""
    opened, real = threading.Event(), band.ANALYSIS

    def compute(samples, params, progress):
        assert threading.current_thread() is not threading.main_thread()
        stages = real.compute(samples, params, progress)
        yield next(stages)
        while not opened.wait(0.005):
            progress.report("Resampling", 640, 1000)
        yield from stages

    monkeypatch.setattr(band, "ANALYSIS", replace(real, compute=compute))
    return opened


def bands_of(user):
    return [m for m in user.dock.view.figure.panels[0].marks if isinstance(m, Band)]


def enter_bandwidth(user, text):
    line, old = user.editor("bandwidth").line, user.dock.view.figure
    line.selectAll()
    QTest.keyClicks(line, f"{text}\r")
    user.wait_for(lambda: user.dock.view.figure is not old and user.window.status.busy.isVisible())


def test_the_estimate_comes_first_while_the_old_band_is_dimmed_and_cannot_leave(geyser, gate):
    (old,) = bands_of(geyser)
    enter_bandwidth(geyser, 5)
    (dimmed,) = bands_of(geyser)
    assert dimmed.upper is old.upper
    assert dimmed.opacity < old.opacity / 2
    assert geyser.session.results.current.answer.outcome.presentation.summary["bandwidth"] == 5
    for name in ("figure", "copy figure", "table", "copy table", "methods"):
        assert not geyser.window.commands[name].isEnabled()
    geyser.wait_for(lambda: geyser.window.status.activity.text() == "Resampling 640 / 1,000")
    gate.set()
    geyser.wait()
    (new,) = bands_of(geyser)
    assert new.opacity == old.opacity
    assert new.upper.max() < old.upper.max()
    assert geyser.window.commands["figure"].isEnabled()
    assert not geyser.window.status.busy.isVisible()


def test_the_slider_moves_the_curve_while_resampling_is_under_way(geyser, gate):
    enter_bandwidth(geyser, 5)
    slider, before = geyser.editor("bandwidth").slider, geyser.dock.view.figure
    QTest.mouseClick(slider, LEFT, pos=QPoint(3, slider.height() // 2))
    geyser.wait_for(lambda: geyser.dock.view.figure is not before)
    assert geyser.session.results.current.answer.outcome.presentation.summary["bandwidth"] < 4


def test_cancel_takes_effect_at_once_and_the_work_can_be_taken_up_again(geyser, gate):
    enter_bandwidth(geyser, 5)
    geyser.click(geyser.window.status.cancel)
    assert geyser.session.results.current.state == "cancelled"
    assert not geyser.window.status.busy.isVisible()
    geyser.wait()
    assert "cancelled" in geyser.workspace.result.text
    assert geyser.dock.exportable is None
    gate.set()
    geyser.click(geyser.workspace.result.fixes[0])
    geyser.wait()
    assert geyser.shown.summary["bandwidth"] == 5


def test_closing_in_the_middle_leaves_no_thread_and_no_autosave(geyser, gate):
    enter_bandwidth(geyser, 5)
    geyser.window.recovery.save_now()
    geyser.window.close()
    geyser.answer("Don't save")
    assert not geyser.window.isVisible()
    assert not [thread for thread in threading.enumerate() if thread.name == "kdeapp-job"]
    assert not list(geyser.window.recovery.path.parent.iterdir())


def test_an_unexpected_error_is_logged_and_the_work_survives(geyser, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", geyser.window.log.record)
    with monkeypatch.context() as broken:
        broken.setattr(band, "ANALYSIS", replace(band.ANALYSIS, compute=lambda *_: 1 / 0))
        geyser.type(geyser.editor("bandwidth").line, "5")
    assert "Your work is intact" in geyser.workspace.result.text
    assert "ZeroDivisionError" not in geyser.workspace.result.text
    assert geyser.window.recovery.path.exists()
    geyser.choose("help menu", "log")
    assert "ZeroDivisionError" in geyser.dialog(LogViewer).page.toPlainText()
    geyser.dialog(LogViewer).accept()
    geyser.type(geyser.editor("bandwidth").line, "6")
    assert geyser.shown.summary["bandwidth"] == 6


def test_a_replaced_job_delivers_nothing_even_if_it_finishes(user):
    jobs, release, heard = Jobs(), threading.Event(), []
    begun = threading.Event()
    jobs.start("key", lambda _: begun.set() or release.wait(), heard.append, heard.append)
    user.wait_for(begun.is_set)
    jobs.start("key", lambda _: "new", heard.append)
    release.set()
    user.wait_for(lambda: jobs.idle)
    assert heard == ["new"]


def test_cancel_spares_the_jobs_that_the_user_does_not_see(user):
    jobs, release, heard = Jobs(), threading.Event(), []
    jobs.start("seen", lambda _: release.wait(), heard.append, heard.append, label="Working")
    jobs.start("unseen", lambda _: release.wait(), heard.append)
    jobs.cancel()
    release.set()
    user.wait_for(lambda: jobs.idle)
    assert [type(value) for value in heard] == [Cancelled, bool]


def test_a_patient_job_waits_its_turn_until_it_is_hurried(user):
    jobs, release, heard = Jobs(), threading.Event(), []
    for key in ("a", "b"):
        jobs.start(key, lambda _: release.wait(), heard.append)
    for key in ("later", "sooner"):
        jobs.stream(key, lambda _, key=key: [key], heard.append, patient=True)
    jobs.hurry("sooner")
    user.wait_for(lambda: heard)
    assert heard == ["sooner"]
    release.set()
    user.wait_for(lambda: jobs.idle)
    assert "later" in heard


def test_a_drag_counts_as_one_change_in_the_life_of_the_cache(geyser):
    cache = geyser.session.results.engine.cache

    def kept_after(finished):
        cache.store("stage", True)
        for step in range(LIFETIME + 1):
            geyser.session.edit_current(Edit("Smooth", {"bandwidth": 2 + step / 100}), finished)
        return cache.find("stage")

    assert kept_after(finished=False)
    assert not kept_after(finished=True)


def test_a_closed_project_is_freed_without_the_garbage_collector(geyser):
    data = weakref.ref(geyser.session.results.current.answer.outcome.samples.groups[0].data)
    gc.freeze()
    geyser.document.open(None)
    geyser.wait()
    assert data() is None


def test_a_worker_waits_while_the_window_is_behind_but_half_its_life_at_most(monkeypatch):
    clock, pulse = SimpleNamespace(now=0.0, beat_at=0.1), SimpleNamespace(last=0.0)

    def sleep(seconds):
        clock.now += seconds
        if clock.now > clock.beat_at:
            pulse.last = clock.now

    time = SimpleNamespace(perf_counter=lambda: clock.now, sleep=sleep)
    monkeypatch.setattr(worker_throttle, "time", time)
    progress = worker_throttle.Yielding(print, pulse)

    def after_working(seconds):
        clock.now += seconds
        progress.check()
        return clock.now

    assert after_working(0.01) == 0.01
    assert after_working(0.04) == pytest.approx(0.1, abs=0.01)
    clock.beat_at = float("inf")
    assert [after_working(0.01) for _ in range(1000)][-1] == pytest.approx(20.6, abs=0.1)
    progress.cancel()
    with pytest.raises(Cancelled):
        after_working(0.01)


def test_a_burst_of_random_changes_leaves_nothing_stale(penguins, qapp):
    rng = random.Random(2)
    for _ in range(60):
        random_change(penguins.window, rng)
        qapp.processEvents()
    assert penguins.document.items
    assert stale_results(penguins.window) == 0
