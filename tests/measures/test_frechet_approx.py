"""The guarantee of `frechet_approx`, on pairs too large to be left to the exact kernels."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import measures
from measures.errors import InputError
from tests.measures.globe_trips import REGIONS, trips_in
from tests.measures.trips import UTM, walks

NAME = "frechet_approx"


def shapes(seed):
    """Walks, laps, noise, a stay and zigzags, all of which start and end at one place."""
    random = np.random.default_rng(seed)
    for _ in range(5):
        n = random.integers(800, 1300)
        walk, turn = random.normal(0, 5, (n, 2)).cumsum(axis=0), np.linspace(0, 2 * np.pi, n)
        laps = random.integers(1, 4) * turn
        lap = 100 * np.column_stack([np.cos(laps) - 1, np.sin(laps)])
        zigzag = np.interp(turn, np.linspace(0, 2 * np.pi, 7), [0, *random.normal(0, 99, 5), 0])
        for shape in (
            walk - np.linspace(walk[0], walk[-1], n),
            lap,
            lap + random.normal(0, 2, (n, 2)),
            random.normal(0, 30, (n, 2)),
            np.zeros((n, 2)),
            np.column_stack([zigzag, 0 * turn]),
        ):
            yield np.vstack([(0, 0), shape, (0, 0)]) + UTM


def assert_within(got, exact, tolerance):
    assert (got >= exact * (1 - 1e-11)).all() and (got <= exact * (1 + tolerance + 1e-11)).all()


@pytest.mark.parametrize("tolerance", [1e-300, 1e-5, 0.01, 0.1, 1, 1e300])
def test_the_tolerance_is_a_guarantee(tolerance):
    trips = list(shapes(seed=len(str(tolerance))))
    got, exact = measures.pdist(trips, NAME, tolerance=tolerance), measures.pdist(trips, "frechet")
    assert_within(got, exact, tolerance)
    assert tolerance < 0.1 or (got > exact * 1.000001).mean() > 0.2  # it did approximate


@pytest.mark.parametrize("region", REGIONS)
def test_the_guarantee_holds_on_the_sphere(region):
    trips = trips_in(region, [900, 1000, 1100, 1200, 1300, 5])
    got, exact = (measures.pdist(trips, name, ground="sphere") for name in (NAME, "frechet"))
    assert_within(got, exact, 0.1)


def test_repeated_points_are_at_no_distance():
    (trip,) = walks([900])
    slower = np.repeat(trip, np.random.default_rng(0).integers(1, 4, len(trip)), axis=0)
    assert measures.distance(trip, slower, NAME) == 0


def test_every_route_and_order_gives_the_same_bits():
    trips = [trip[:800] for trip in shapes(seed=0)][:8] + walks([3, 40])
    matrix = measures.cdist(trips, trips, NAME)
    assert_array_equal(matrix, matrix.T)
    assert_array_equal([[measures.distance(a, b, NAME) for b in trips] for a in trips], matrix)
    assert_array_equal(measures.paired(trips, trips[::-1], NAME), matrix[:, ::-1].diagonal())


@pytest.mark.parametrize("name", [NAME, "frechet_continuous"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("place", [0, 200])
def test_a_bad_value_is_refused(name, bad, place):
    a, b = walks([800, 800])
    b[place, 0] = bad
    with pytest.raises(InputError, match="NaN"):
        measures.paired([a], [b], name)
