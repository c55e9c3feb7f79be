"""The bounds of EDwP and SPD, on the shapes that strain their proofs."""

import numpy as np
import pytest

import measures
from measures import Trajectories
from measures.index.geometric.detours import detour_bounds
from measures.index.geometric.frame import Frame
from measures.index.geometric.swept import area_bounds
from measures.index.stored import read_only
from tests.measures.index.test_bounds import lower_bounds
from tests.measures.index.test_exactness import check
from tests.measures.trips import UTM


def awkward(count, seed):
    """Walks, loops, returns, laps, staircases and standstills, some with stops."""
    rng = np.random.default_rng(seed)

    def trip():
        n = rng.choice([1, 2, 3, 6, 15, 40])
        walk = rng.normal(rng.normal(size=2), rng.choice([0, 0.3, 2]), (n, 2)).cumsum(axis=0) / n
        turn = np.linspace(0, 2 * np.pi * rng.choice([-1, 1, 3]), n)
        shapes = [
            walk,
            np.vstack([walk, walk[::-1][1:]]),
            np.vstack([walk, walk[:1]]),
            np.column_stack([np.cos(turn) - 1, np.sin(turn)]) * rng.random(),
            np.round(walk * 4) / 4,
            walk * (1, 0),
            walk * rng.choice([0, 1e-9, 1e-3]),
        ]
        points = shapes[rng.integers(len(shapes))] + rng.normal(size=2) * rng.choice([0, 0.1, 1])
        return points.repeat(rng.integers(1, rng.choice([2, 2, 4]), len(points)), axis=0)

    return [trip() for _ in range(count)]


def matrix(bound, xs):
    database = read_only(xs.points), read_only(xs.offsets)
    ids, grain = np.arange(len(xs)), Frame.around(xs).grain
    return np.array([bound(read_only(query), *database, ids, grain) for query in xs])


@pytest.mark.parametrize(("unit", "origin"), [(1, 0), (3000, UTM), (1e-6, UTM)])
def test_the_further_bounds_are_below_edwp(unit, origin):
    xs = Trajectories.of([trip * unit + origin for trip in awkward(200, seed=int(unit))])
    distances = measures.cdist(xs, xs, "edwp")
    assert (matrix(area_bounds, xs) <= distances).all()
    assert (matrix(detour_bounds, xs) <= distances).all()


@pytest.mark.parametrize("name", ["edwp", "spd"])
def test_the_bound_in_the_tree_is_below_the_distance(name):
    xs = Trajectories.of(awkward(200, seed=2))
    distances = measures.cdist(xs, xs, name, precision="float32")
    assert (lower_bounds(name, xs, None) <= distances * (1 + 1e-5) + 1e-5).all()


def test_the_area_bound_is_tight_for_parallel_roads():
    road = np.linspace((0, 0), (900, 0), 10)
    xs = Trajectories.of([road, road + np.array([0, 3])])
    assert matrix(area_bounds, xs)[0, 1] == pytest.approx(6, 0.03)


def test_a_trip_there_and_back_is_bounded_by_its_reach():
    """It encloses nothing, and its ends are the other's."""
    there = np.linspace((0, 0), (1000, 0), 101)
    xs = Trajectories.of([np.vstack([there, there[-2::-1]]), [(0, 0)]])
    assert matrix(area_bounds, xs)[0, 1] == 0
    assert 400 < matrix(detour_bounds, xs)[0, 1] <= measures.distance(*xs, "edwp")


@pytest.mark.parametrize("name", ["edwp", "spd"])
def test_the_index_equals_the_scan(name):
    trips = [trip * 3000 + UTM for trip in awkward(500, seed=3)]
    long = Trajectories.of(trips[:4]).resampled(700)
    xs, queries = [*trips[20:], *trips[20:60], *long], [*trips[:40], long[0]]
    for k in (1, 12):
        assert check("bounds", name, xs, queries, k).pruned > 0.3
