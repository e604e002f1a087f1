"""From a Movebank file to home ranges, by clicking."""

from tests.gui.test_window_steps import begin, finish, sizes
from tests.movement.tracks import movebank


def test_a_movebank_file_becomes_a_printed_map_and_then_ranges_by_day_and_night(user, tmp_path):
    movebank().to_csv(tmp_path / "birds.csv", index=False)
    user.will_name(tmp_path / "birds.csv")
    user.click(user.window.start.open)
    user.wait()
    assert (user.request.analysis, sizes(user)) == ("home-range", {"7001": 399, "7002": 399})
    assert user.pickers.group.isVisible()
    assert not user.pickers.weights.isVisible()
    user.will_name(tmp_path / "ranges.pdf")
    user.choose("export", "report pdf")
    # Picking the file to open takes one click more than confirming a name does.
    assert user.clicks + 1 <= 6
    assert (tmp_path / "ranges.pdf").read_bytes().startswith(b"%PDF")

    user.clicks = 0
    begin(user, "day-night")
    finish(user)
    assert user.clicks <= 8
    assert set(sizes(user)) == {"7001, day", "7001, night", "7002, day", "7002, night"}
    views = {p.title: (p.x.limits, p.y.limits) for p in user.dock.view.figure.panels}
    assert views["7001, day"] == views["7001, night"] != views["7002, day"]
