import numpy as np

from kdeapp.core.output.features import FeatureId, FeatureIds
from tests.topology.test_topology_figures import Study


def test_an_array_gives_back_its_ids_and_keeps_groups_and_kinds_apart():
    numbers = np.array([0, 7, 2**31 - 1], np.int32)
    families = [(0, "peak"), (0, "critical point"), (1, "peak"), (5000, "cell")]
    ids = FeatureIds.joined(FeatureIds.of(group, kind, numbers) for group, kind in families)
    expected = [FeatureId(*family, number) for family in families for number in numbers.tolist()]
    assert list(ids) == expected
    assert ids[np.array([4, 4, 0])].distinct() == {expected[4], expected[0]}
    assert np.flatnonzero(ids.among([FeatureId(1, "peak", 7)])).tolist() == [7]
    assert not ids.among([]).any()


def test_a_loop_and_a_cell_of_one_estimate_never_share_an_id():
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, 300)
    rows = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.1, (300, 2))
    holes = Study("persistence", rows, bandwidth=0.2, resamples=0).shown.tables[0]
    cells = Study("morse-smale", rows, bandwidth=0.2).shown.tables[1]
    loops = holes.features[holes.columns["kind"] == "loop"].distinct()
    assert FeatureId(0, "loop", 1) in loops
    assert FeatureId(0, "cell", 1) in cells.features
    assert not cells.features.among(loops).any()
