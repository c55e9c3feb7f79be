"""The continuous Fréchet distance, against `curvesimilarities` and its own definition."""

import json

import numpy as np
import pytest

import measures
from measures.errors import InputError
from measures.monitor import Monitor
from measures.rules.frechet_continuous import reference
from tests.measures.trips import UTM, mixed, run_python, walks

NAME = "frechet_continuous"
# Run uncompiled, since compiling it takes far longer than these pairs do.
ORACLE = """
import json, sys, numpy
from curvesimilarities import fd
trips = list(map(numpy.array, json.loads(sys.argv[1])))
print(json.dumps(list(map(fd, trips[::2], trips[1::2]))))
"""


def with_midpoints(trip):
    halves = np.arange(2 * len(trip) - 1) / 2
    return np.column_stack([np.interp(halves, halves[::2], axis) for axis in trip.T[:2]])


def tied(trip):
    """Brought back to its start, so that the ends do not decide the value."""
    return trip[:, :2] - np.linspace(trip[0, :2], trip[-1, :2], len(trip))


def test_equals_the_oracle():
    random = np.random.default_rng(0)
    trips = [tied(random.normal(0, 90, (n, 2)).cumsum(axis=0)) for n in random.integers(3, 14, 80)]
    given = json.dumps([trip.tolist() for trip in trips])
    expected = json.loads(run_python("-c", ORACLE, given, NUMBA_DISABLE_JIT="1"))
    for origin in ((0, 0), UTM):
        moved = [trip + origin for trip in trips]
        np.testing.assert_allclose(measures.paired(moved[::2], moved[1::2], NAME), expected, 1e-8)


def test_ties_and_repeated_points_on_a_grid():
    random = np.random.default_rng(1)
    trips = [random.integers(0, 4, (n, 2)).astype(float) for n in random.integers(1, 9, 400)]
    expected = list(map(reference, trips[:200], trips[200:]))
    got = measures.paired(trips[:200], trips[200:], NAME)
    np.testing.assert_allclose(got, expected, rtol=1e-9, atol=1e-12)


def test_the_sampling_rate_does_not_matter():
    """Dense curves also have the long free stretches that are skipped."""
    dense = trips = [tied(trip) for trip in mixed(14, seed=2, longest=25)]
    for _ in range(4):
        dense = list(map(with_midpoints, dense))
    expected = measures.cdist(trips, trips, NAME)
    for other in (trips, dense):
        np.testing.assert_allclose(measures.cdist(other, dense, NAME), expected, 1e-9, 1e-9)


def test_a_long_pair_lies_between_hausdorff_and_the_discrete_value():
    a, b = map(tied, walks([1500, 2500], seed=3))
    values = [measures.distance(a, b, name) for name in ("hausdorff", NAME, "frechet")]
    assert values[0] * (1 - 1e-9) <= values[1] <= values[2] * (1 + 1e-9)


@pytest.mark.parametrize(
    ("a", "b", "value"),
    [
        ([(0, 0)], [(3, 4)], 5),
        ([(0, 0)] * 3, [(1, 0), (3, 4), (1, 0)], 5),
        ([(0, 0), (10, 0)], [(0, 0), (8, 0), (2, 0), (10, 0)], 3),  # one waits half way
    ],
)
def test_worked_by_hand(a, b, value):
    assert measures.distance(a, b, NAME) == pytest.approx(value, rel=1e-9)


def test_a_huge_pair_can_be_stopped_from_within():
    class Impatient(Monitor):
        def advance(self, done, total, activity=""):
            raise TimeoutError

    a, b = map(tied, walks([400_000, 400_000]))  # many minutes of work
    with pytest.raises(TimeoutError):
        measures.distance(a, b, NAME, monitor=Impatient())


def test_the_sphere_is_refused():
    with pytest.raises(InputError, match="cannot take ground"):
        measures.distance([(0, 0)], [(1, 1)], NAME, ground="sphere")
