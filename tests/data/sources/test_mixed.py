import numpy as np
import pytest

from measures.errors import InputError
from trajtui import load_dataset


def test_it_is_seeded_marked_and_not_the_demo():
    demo, small, large = (load_dataset(name) for name in ("demo:50", "mixed:50", "mixed:2100"))
    np.testing.assert_array_equal(small.trajectories.points, large.trajectories[:50].points)
    assert (len(small), len(set(large.ids)), small.ids[0]) == (50, 2100, "mixed-0")
    assert small.fingerprint != demo.fingerprint
    assert small.generated
    assert small.name == "mixed:50 (generated)"


def test_speeds_rates_and_lengths_vary_widely():
    trips = load_dataset("mixed:2000").trajectories
    steps = [np.diff(points, axis=0) for points in trips]
    intervals = np.array([step[:, 2].min() for step in steps])
    assert set(intervals) == {1, 2, 5, 10, 15, 30, 60}
    assert (trips.lengths.min(), trips.lengths.max()) == (10, 500)
    assert 40 < np.median(trips.lengths) < 100
    speeds = np.array([np.quantile(np.hypot(*s[:, :2].T) / s[:, 2], 0.75) for s in steps])
    ways = np.histogram(speeds[intervals >= 10], [0, 2.5, 6, 30])[0]
    assert ways.min() > 0.15 * ways.sum()


def test_a_file_of_that_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mixed").mkdir()
    (tmp_path / "mixed/a.csv").write_text("id,lon,lat\na,8.1,47.1\na,8.101,47.101\n")
    assert not load_dataset("mixed").generated
    assert load_dataset("mixed:5").generated


def test_a_bad_size():
    with pytest.raises(InputError, match="mixed:50000"):
        load_dataset("mixed:many")
