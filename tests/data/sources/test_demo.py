import numpy as np
import pytest
from scipy.spatial import KDTree

from measures.errors import InputError, TooLargeError
from trajtui import load_dataset


def test_a_small_city_is_the_start_of_a_larger_one():
    small, large = load_dataset("demo:50"), load_dataset("demo:2_100")
    assert (len(small), len(large), len(set(large.ids))) == (50, 2100, 2100)
    np.testing.assert_array_equal(small.trajectories.points, large.trajectories[:50].points)
    assert large.generated
    assert "generated" in large.name


def test_trips_are_like_a_taxis():
    trips = load_dataset("demo:2000").trajectories
    assert 20 <= trips.lengths.min() < 35 < np.median(trips.lengths) < 60 < trips.lengths.max()
    assert trips.lengths.max() <= 200
    steps = np.concatenate([np.diff(points, axis=0) for points in trips])
    assert set(steps[:, 2]) == {15}
    assert 4 < np.median(np.hypot(*steps[:, :2].T)) / 15 < 12
    # They share streets and hours: most points have another trip's within 200 m and 100 s.
    distances, _ = KDTree(trips[100:].points * (1, 1, 2)).query(trips[:100].points * (1, 1, 2))
    assert np.median(distances) < 200


@pytest.mark.parametrize("source", ["demo:", "demo:0", "demo:-5", "demo:many"])
def test_bad_sizes(source):
    with pytest.raises(InputError, match="demo:50000"):
        load_dataset(source)


def test_a_city_too_large_for_memory():
    with pytest.raises(TooLargeError):
        load_dataset("demo:999999999999")
