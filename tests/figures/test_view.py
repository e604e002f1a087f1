import dataclasses
import gc
import io
import tracemalloc

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QPalette, QWheelEvent

from kdeapp.core.export.figures import Page, figure_bytes
from kdeapp.core.notices import Edit
from kdeapp.core.output import figure as f
from kdeapp.core.output.features import FeatureId, FeatureIds
from kdeapp.core.output.look import Look
from kdeapp.gui.plots import canvas
from kdeapp.gui.plots.view import FigureView
from tests.figures import specimens
from tests.figures.specimens import SPECIMENS, curves, single

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
BLUE, ORANGE, WHITE = (0, 114, 178), (213, 94, 0), (255, 255, 255)


@pytest.fixture
def set_ground(qapp):
    before = qapp.palette()

    def apply(colour):
        palette = QPalette(before)
        palette.setColor(QPalette.ColorRole.Base, QColor(colour))
        qapp.setPalette(palette)

    apply("white")
    yield apply
    qapp.setPalette(before)


@pytest.fixture
def view(qtbot, set_ground):
    widget = FigureView()
    qtbot.addWidget(widget)
    widget.resize(600, 420)
    widget.show()
    return widget


def frame(view, index=0):
    return view.drawing.frames[index]


def at(view, x, y, index=0):
    return QPoint(*map(round, frame(view, index).project(x, y)))


def picture(view):
    view.finish()
    return view.grab().toImage()


def colour_at(view, x, y):
    return picture(view).pixelColor(at(view, x, y)).getRgb()[:3]


def heard(signal):
    calls = []
    signal.connect(lambda *values: calls.append(values))
    return calls


def drag(qtbot, view, start, stop, modifier=PLAIN):
    qtbot.mousePress(view.viewport(), LEFT, modifier, start)
    for point in ((start + stop) / 2, stop):
        qtbot.mouseMove(view.viewport(), point)
    qtbot.mouseRelease(view.viewport(), LEFT, modifier, stop)


def scroll(qapp, view, point, notches):
    wheel = (QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, PLAIN)
    event = QWheelEvent(QPointF(point), QPointF(point), *wheel, Qt.ScrollPhase.NoScrollPhase, False)
    qapp.sendEvent(view.viewport(), event)


def quadrants():
    """A blue top left and an orange bottom right, and a ring with a hole in the top right."""
    rings = tuple(specimens.circle(radius, (3, 3)) for radius in (0.9, 0.4))
    return single(
        f.Image(layer="Cells", values=np.array([[-2, 0], [1, -2]]), extent=(0, 4, 0, 4)),
        f.Polygons(layer="Ring", rings=rings, feature=FeatureId(0, "region", 5)),
        framed=False,
        x=f.Axis(limits=(0, 4)),
        y=f.Axis(limits=(0, 4)),
    )


EXPECTED = {(1, 3): BLUE, (3, 1): ORANGE, (1, 1): WHITE, (3, 3): WHITE, (3.65, 3): BLUE}


def test_images_and_holes_fall_in_the_same_places_on_screen_and_in_a_file(view):
    view.show_figure(quadrants())
    page = Page(width=100, height=100, dpi=102)
    file = Image.open(io.BytesIO(figure_bytes(quadrants(), "png", page=page)))
    for (x, y), colour in EXPECTED.items():
        assert colour_at(view, x, y) == colour
        assert file.getpixel((int(100 * x), int(400 - 100 * y)))[:3] == colour


def test_the_file_shows_the_zoom(view, qapp):
    view.show_figure(quadrants())
    for _ in range(3):
        scroll(qapp, view, at(view, 3, 1), 3)
    content = figure_bytes(view.figure, "png", look=view.look_as_shown(), page=Page(dpi=50))
    inner = np.asarray(Image.open(io.BytesIO(content)))[8:-8, 8:-8, :3]
    assert (inner == ORANGE).all()


def test_the_wheel_keeps_the_place_under_the_cursor_and_a_double_click_resets(view, qapp, qtbot):
    view.show_figure(specimens.annotated())
    home, point = frame(view), at(view, 30, 0.1)
    scroll(qapp, view, point, 2)
    assert np.ptp(frame(view).x) == pytest.approx(np.ptp(home.x) / 1.3**2)
    assert (at(view, 30, 0.1) - point).manhattanLength() <= 6
    assert frame(view).y == home.y
    qtbot.mouseDClick(view.viewport(), LEFT, pos=point)
    assert frame(view).x == home.x


def test_the_keyboard_zooms_moves_and_resets(view, qtbot):
    view.show_figure(curves())
    qtbot.keyClick(view, Qt.Key.Key_Plus)
    low, high = frame(view).x
    assert high - low == pytest.approx(70 / 1.3)
    qtbot.keyClick(view, Qt.Key.Key_Right)
    assert frame(view).x[0] == pytest.approx(low + (high - low) / 10)
    top = frame(view).y[1]
    qtbot.keyClick(view, Qt.Key.Key_PageUp)
    assert frame(view).data_y == pytest.approx((0, top / 1.3))
    qtbot.keyClick(view, Qt.Key.Key_Home)
    assert (frame(view).x, view.zoomed) == ((40, 110), False)


def test_linked_axes_move_together_and_others_stay(view, qtbot):
    view.show_figure(specimens.matrix(3, 50))
    before = view.drawing.frames
    start = QPoint(*map(round, before[3].box.centre))
    drag(qtbot, view, start, start + QPoint(30, 0))
    after = view.drawing.frames
    assert after[3].x[0] < before[3].x[0]
    assert after[3].x == after[6].x == after[1].y
    assert after[2].x == before[2].x


def test_a_zoom_outlasts_a_new_estimate_but_not_new_axes(view):
    view.show_figure(curves())
    view.zoom_in()
    view.show_figure(curves(width=3))
    assert view.zoomed
    view.show_figure(specimens.dates())
    assert not view.zoomed


def test_held_axes_stay_still_until_let_go(view):
    view.show_figure(curves(width=6))
    before, box = frame(view).y, frame(view).box
    view.hold(True)
    for width in (5, 4, 3):
        names = [f"A name that is long enough to wrap the legend, {n}" * 2 for n in "ab"]
        view.show_figure(dataclasses.replace(curves(names, width), note="A note arrives."))
        assert (frame(view).y, frame(view).box) == (before, box)
    view.hold(False)
    assert frame(view).y[1] > 1.9 * before[1]


def test_a_handle_reports_its_drag_as_one_gesture(view, qtbot):
    view.show_figure(specimens.annotated())
    edits = heard(view.edited)
    drag(qtbot, view, at(view, 5, 0.05), at(view, 200, 0.05))
    assert [finished for _, finished in edits] == [False, False, True]
    assert edits[-1][0].settings["cut"] == pytest.approx(200, rel=0.02)
    assert not view.zoomed


def test_a_drag_keeps_the_function_that_it_began_with(view, qtbot):
    view.show_figure(specimens.surface(6))
    edits, box = heard(view.edited), frame(view).box
    later = dataclasses.replace(view.figure.panels[0], dragged=lambda dx, dy: Edit("Later"))
    view.edited.connect(lambda *_: view.show_figure(f.FigureSpec(panels=(later,))))
    drag(qtbot, view, QPoint(300, 200), QPoint(360, 170))
    assert edits[-1][0].settings["turn"] == pytest.approx([60 / box.width, 30 / box.height])


def test_a_click_reports_the_data_at_its_place(view, qtbot):
    axis = f.Axis(limits=(0, 10))
    view.show_figure(single(x=axis, y=axis, clicked=lambda x, y: Edit("Pick", {"at": [x, y]})))
    edits = heard(view.edited)
    qtbot.mouseClick(view.viewport(), LEFT, pos=at(view, 2, 7))
    assert edits[0][0].settings["at"] == pytest.approx([2, 7], abs=0.03)


def test_a_click_selects_a_feature_but_not_through_its_hole(view, qtbot):
    view.show_figure(quadrants())
    picks = heard(view.feature_selected)
    for place in ((3.65, 3), (3, 3)):
        qtbot.mouseClick(view.viewport(), LEFT, pos=at(view, *place))
    assert picks == [(FeatureId(0, "region", 5),), (None,)]


def test_a_rectangle_selects_the_rows_inside_it(view, qtbot):
    view.show_figure(specimens.field())
    picks, points = heard(view.rows_selected), view.figure.panels[0].marks[2]
    start, stop = at(view, -1, 2), at(view, 0.5, 0)
    (left, top), (right, bottom) = (frame(view).locate(p.x(), p.y()) for p in (start, stop))
    drag(qtbot, view, start, stop, Qt.KeyboardModifier.ShiftModifier)
    inside = (left < points.x) & (points.x < right) & (bottom < points.y) & (points.y < top)
    assert inside.sum() > 20
    assert picks[0][0].tolist() == points.rows[inside].tolist()


@pytest.mark.parametrize(
    "selection", [{"rows": np.array([9])}, {"features": [FeatureId(0, "peak", 1)]}]
)
def test_a_highlight_fades_all_but_the_selection(view, selection):
    place, ids = (
        np.array([0.0, 1.0]),
        {"rows": np.array([40, 9]), "features": FeatureIds.of(0, "peak", np.array([0, 1]))},
    )
    view.show_figure(single(f.Points(layer="Rows", x=place, y=place, size=10, **ids)))
    view.highlight(**selection)
    assert colour_at(view, 1, 1) == BLUE
    assert colour_at(view, 0, 0)[0] > 150
    view.highlight()
    assert colour_at(view, 0, 0) == BLUE


def test_the_readout_gives_the_nearest_curve_and_its_band(view, qtbot):
    view.show_figure(curves())
    words = heard(view.readout)
    qtbot.mouseMove(view.viewport(), at(view, 75, 0.06))
    # The peak of a normal density with a standard deviation of 6 is 0.0665.
    assert "Gentoo: 0.0665 (band 0.0532 to 0.0818)" in words[-1][0]
    assert words[-1][0].startswith("Waiting time (min): 75.")


def test_the_readout_does_not_call_a_shaded_tail_a_band(view, qtbot):
    x, y = specimens.X, specimens.bump(specimens.X, 75, 6)
    tail = f.Band(layer="Tails", x=x[200:], lower=0 * y[200:], upper=y[200:])
    view.show_figure(single(tail, f.Line(layer="Estimate", x=x, y=y)))
    words = heard(view.readout)
    qtbot.mouseMove(view.viewport(), at(view, 75, 0.03))
    assert words[-1][0].endswith("Estimate: 0.0665")


def test_names_are_drawn_literally_on_screen(view):
    def seen(name):
        view.show_figure(curves([name]))
        return picture(view)

    # As markup, each pair would look the same.
    assert seen("<b>x</b>") != seen("<strong>x</strong>")
    assert seen("<i></i>x") != seen("x")


def test_a_figure_drawn_over_many_turns_is_the_latest_and_whole(view, qtbot, monkeypatch):
    view.show_figure(specimens.matrix())
    at_once = picture(view)
    monkeypatch.setattr(canvas, "_TURN", -1)
    view.show_figure(specimens.field())
    assert view.grab().toImage() == at_once
    view.show_figure(specimens.matrix())
    qtbot.waitUntil(lambda: view.settled)
    assert view.grab().toImage() == at_once
    view.show_figure(specimens.field())
    qtbot.waitUntil(lambda: view.settled)
    assert view.grab().toImage() == picture(view) != at_once


def test_the_view_dims_and_follows_the_theme(view, set_ground):
    view.show_figure(quadrants())
    view.set_dimmed(True)
    assert 100 < colour_at(view, 1, 3)[0] < 200
    view.set_dimmed(False)
    set_ground("#202020")
    assert max(colour_at(view, 1, 1)) < 50


@pytest.mark.parametrize("kind", ["linear", "log", "date", "polar"])
def test_degenerate_figures_draw_zoom_and_read_out(view, qtbot, kind):
    for shift, spec in enumerate(specimens.degenerate(kind)):
        view.show_figure(spec)
        view.zoom_in()
        qtbot.mouseMove(view.viewport(), QPoint(250 + shift, 200))
        assert not picture(view).isNull()
        assert np.isfinite([frame(view).x, frame(view).y]).all()
        view.reset_zoom()


def test_a_thousand_redraws_leave_no_items_or_memory_behind(view):
    specs = [SPECIMENS[name]() for name in ("curves", "annotated", "dates")]
    specs += [specimens.surface(4), quadrants(), specimens.matrix(2, 20), None]
    view.resize(240, 180)

    def redraw(times):
        for turn in range(times):
            view.show_figure(specs[turn % len(specs)], Look(point_size=1 + turn % 3 / 10))
            view.viewport().repaint()
        gc.collect()
        return len(view.scene().items())

    items = redraw(874)
    tracemalloc.start()
    try:
        redraw(63)
        settled = tracemalloc.get_traced_memory()[0]
        assert redraw(63) == items
        assert tracemalloc.get_traced_memory()[0] - settled < 60_000
    finally:
        tracemalloc.stop()
