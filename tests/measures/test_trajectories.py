import numpy as np
import pytest

from measures.errors import InputError
from measures.trajectories import Trajectories


@pytest.fixture
def arrays():
    random = np.random.default_rng(0)
    return [random.normal(size=(n, 3)) for n in (3, 1, 7, 2, 5)]


@pytest.mark.parametrize(
    "which", [slice(1, 4), slice(None, None, -2), slice(4, 2), [4, 0, 0], np.arange(5) % 2 == 0]
)
def test_a_subset_holds_what_a_list_would(arrays, which):
    expected = [arrays[i] for i in np.arange(5)[which]]
    assert [t.tolist() for t in Trajectories.of(arrays)[which]] == [a.tolist() for a in expected]


def test_times_are_kept_only_if_all_have_them(arrays):
    assert Trajectories.of(arrays).has_time
    assert not Trajectories.of([*arrays, [[0, 0]]]).has_time


@pytest.mark.parametrize("count", [1, 2, 11])
def test_resampling_equals_numpy_interpolation(arrays, count):
    for before, after in zip(arrays, Trajectories.of(arrays).resampled(count), strict=True):
        at = np.linspace(0, len(before) - 1, count)
        expected = [np.interp(at, np.arange(len(before)), column) for column in before.T]
        np.testing.assert_allclose(after, np.transpose(expected))


def test_the_fingerprint_sees_where_trajectories_end():
    points = np.arange(8.0).reshape(4, 2)
    assert len({Trajectories(points, [0, cut, 4]).fingerprint() for cut in (1, 2, 2)}) == 2


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "Trajectory 1 has no points"),
        ([1, 2], "Trajectory 1 has shape"),
        ([["a", "b"]], "not an array of numbers"),
        ([[0, 0], [np.nan, 1]], "Trajectory 1 has NaN or infinity at point 1"),
        ([[0, 9.97e36]], "Trajectory 1 has an absurdly large value at point 0"),
    ],
)
def test_a_bad_trajectory_is_named(bad, message):
    with pytest.raises(InputError, match=message):
        Trajectories.of([[[0, 0]], bad])
