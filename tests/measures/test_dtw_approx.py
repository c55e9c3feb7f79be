"""`dtw_approx` keeps its tolerance, and the bounds that prove it are bounds."""

import math
import tracemalloc

import numpy as np
import pytest

import measures
from measures.rules.whole.balls import around_points, around_runs
from measures.rules.whole.guide import guide_through
from measures.rules.whole.wavefront import cheapest
from tests.measures.trips import UTM

ROUNDING = 1e-11
TOLERANCES = (1e-300, 1e-6, 1e-3, 0.01, 0.1, 0.5, 3.0, 1e308)
NEVER = np.zeros(1, np.int64)  # the flag that would stop a sweep


def route(random, n):
    heading = random.uniform(0, 7) + random.normal(0, 0.1, n).cumsum()
    return 10 * np.column_stack([np.cos(heading), np.sin(heading)]).cumsum(axis=0)


def recording(random, points, n, noise):
    """The route at an uneven pace, with stops."""
    pace = np.repeat(random.choice([0, 0.3, 1, 3], n), 20)[:n] + 1e-9
    at = pace.cumsum() / pace.sum() * (len(points) - 1)
    along = np.column_stack([np.interp(at, range(len(points)), axis) for axis in points.T])
    return along + random.normal(0, noise, (n, 2))


def near(random, n, m):
    shared, offset = route(random, max(n, 2)), random.choice([0, 30, 300, 3000])
    return recording(random, shared, n, 4), recording(random, shared, m, 4) + offset


def far(random, n, m):
    return route(random, n), route(random, m)


def laps(random, n, m):
    turns = (np.arange(k) * random.uniform(0.1, 0.5) for k in (n, m))
    return tuple(60 * np.column_stack([np.cos(t), np.sin(t)]) for t in turns)


def noise(random, n, m):
    return random.normal(0, 9, (n, 2)), random.normal(0, 9, (m, 2))


def spikes(random, n, m):
    """Rare outliers, which a coarse alignment hardly sees and an exact one must match."""
    return tuple(random.normal(0, 1, (k, 2)) + 500 * (random.random((k, 1)) < 0.02) for k in (n, m))


def stops(random, n, m):
    """The same few places, with stays of other lengths: most such pairs are at distance 0."""
    places = random.integers(0, 3, (min(n, m, 12), 2)) * 100.0
    stays = (
        1 + random.multinomial(k - len(places), random.dirichlet(places[:, 0] * 0 + 0.3))
        for k in (n, m)
    )
    return tuple(np.repeat(places, stay, axis=0) for stay in stays)


every_shape = pytest.mark.parametrize("shape", [near, far, laps, noise, spikes, stops])


def pairs(shape, count=40):
    random = np.random.default_rng(7)
    odd = [(1, 1), (1, 900), (3, 700), (140, 3000), (129, 129), (257, 256), (1500, 1400)]
    return [shape(random, n, m) for n, m in [*odd, *random.integers(2, 700, (count, 2))]]


def assert_within_tolerance(xs, ys, slack=0, **options):
    exact = measures.paired(xs, ys, "dtw", **options)
    for tolerance in TOLERANCES:
        got = measures.paired(xs, ys, "dtw_approx", tolerance=tolerance, **options)
        assert (got >= exact * (1 - ROUNDING) - slack).all()
        assert (got <= exact * (1 + min(tolerance, 1e100)) * (1 + ROUNDING) + slack).all()
        if tolerance == 0.1:
            swapped = measures.paired(ys, xs, "dtw_approx", tolerance=tolerance, **options)
            np.testing.assert_array_equal(swapped, got)


@every_shape
@pytest.mark.parametrize(("scale", "origin"), [(1, UTM), (1e-9, 0), (1e12, 0)])
def test_the_value_lies_within_the_tolerance(shape, scale, origin):
    xs, ys = ([trip * scale + origin for trip in side] for side in zip(*pairs(shape), strict=True))
    assert_within_tolerance(xs, ys)


@every_shape
@pytest.mark.parametrize(
    ("degrees", "origin"), [(1e-5, (179.999, -17)), (1e-3, (30, 89.9)), (0.1, (0, 0))]
)
def test_the_tolerance_holds_on_the_sphere(shape, degrees, origin):
    def placed(trip):
        longitude, latitude = (trip * degrees + origin).T
        return np.column_stack([(longitude + 180) % 360 - 180, latitude.clip(-90, 90)])

    xs, ys = (list(map(placed, side)) for side in zip(*pairs(shape, 8), strict=True))
    nanometre_a_point = 1e-9 * np.array([len(a) + len(b) for a, b in zip(xs, ys, strict=True)])
    assert_within_tolerance(xs, ys, nanometre_a_point, ground="sphere")


def test_a_degree_across_the_antimeridian_is_in_metres():
    a, b = [(179.5, 0)] * 500, [(-179.5, 0)] * 500
    got = measures.distance(a, b, "dtw_approx", ground="sphere", tolerance=1e-9)
    assert got == pytest.approx(500 * 111_195.08)


@pytest.mark.parametrize("remote", [1e4, 1e6, 1e7, 1e9])
def test_a_remote_stop_does_not_blur_the_rest(remote):
    """Beside it, float32 has few digits left for the others."""
    start = np.full((800, 2), remote)
    sides = zip(*pairs(noise, 8), *pairs(spikes, 8), strict=True)
    assert_within_tolerance(*([np.vstack([start, trip]) for trip in side] for side in sides))


def test_a_wide_tolerance_is_used():
    xs, ys = zip(*pairs(spikes), strict=True)
    exact = measures.paired(xs, ys, "dtw")
    assert (measures.paired(xs, ys, "dtw_approx", tolerance=3) > 1.05 * exact).any()


def ruled_out(a, b, run, limit, sphere=False):
    p, q = (around_runs(around_points(trip, sphere), run) for trip in (a, b))
    no_guide = np.empty(0, np.int64)
    return cheapest(p, q, sphere, True, limit / run, no_guide, 0, NEVER.ctypes.data) == math.inf


@every_shape
def test_the_balls_never_rule_out_the_cheapest_path(shape):
    for a, b in pairs(shape):
        limit = measures.distance(a, b, "dtw") * (1 + ROUNDING) + 1e-9
        assert not any(ruled_out(a, b, run, limit) for run in (2, 4, 16, 64))


@pytest.mark.parametrize("ground", ["plane", "sphere"])
def test_the_balls_are_tight_on_a_far_pair(ground):
    a = np.column_stack([np.linspace(0, 10, 2001), np.zeros(2001)])
    b = a + np.array([0, 80])
    exact = measures.distance(a, b, "dtw", ground=ground)
    assert ruled_out(a, b, 16, 0.98 * exact, ground == "sphere")
    assert not ruled_out(a, b, 16, exact, ground == "sphere")


@every_shape
def test_the_guide_is_one_unbroken_path(shape):
    for a, b in pairs(shape):
        p, q = (around_runs(around_points(trip, False), 8) for trip in (a, b))
        guide = guide_through(p, q, 8, len(a), len(b))
        assert (guide[0], guide[-1]) == (0, len(a) - 1)
        assert set(np.diff(guide)) <= {0, 1}


def test_memory_is_linear_in_length():
    def peak(n):
        a, b = far(np.random.default_rng(0), n, n)
        tracemalloc.start()  # numba's arrays come from Python's allocator
        try:
            measures.distance(a, b + 1e5, "dtw_approx", threads=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)
    assert 100 * 40_000 < peak(40_000) < 500 * 40_000
