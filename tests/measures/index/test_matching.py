"""The measures that count matches: the index gives what sorting the full matrix gives."""

import numpy as np
import pytest

import measures
from measures import ExactIndex, Trajectories
from measures.catalog import MEASURES
from measures.index.matching.pruner import SOURCES, MatchingPruner
from measures.index.nearest import Nearest
from measures.index.pruning import Setup
from measures.index.stored import read_only
from measures.index.workers import Workers
from measures.monitor import UNWATCHED
from tests.measures.index.test_exactness import check
from tests.measures.trips import EPOCH, in_each_precision, walks

pytestmark = pytest.mark.filterwarnings("ignore:.*degrees")
every_measure = pytest.mark.parametrize("name", SOURCES)
WORKERS = Workers(1, UNWATCHED)


def own(name, **options):
    return {key: value for key, value in options.items() if key in MEASURES[name].parameters}


def setup_of(xs, name, **options):
    return Setup(Trajectories.of(xs), name, MEASURES[name].resolve(**options), "bounds", False)


def lattice(name, seed):
    """Trips whose distances and lags often equal the thresholds, with queries, k and options."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    unit, tick = pick(1e-25, 1e-5, 0.1, 1, 333.3, 1e12), pick(1e-3, 0.1, 1, 15)
    origin, epoch = pick((0, 0), (530_000.1, -4_550_000.7)), pick(0, -7 * tick, EPOCH)
    side, longest, size = pick(1, 3, 12, 40), pick(1, 2, 5, 25), pick(1, 2, 40, 200)

    def trip(n):
        times = (rng.integers(side) + rng.integers(3, size=n).cumsum()) * tick + epoch
        steps = rng.integers(side, size=2) + rng.integers(-2, 3, (n, 2)).cumsum(axis=0)
        return np.column_stack([steps * unit + origin, times])

    xs = [trip(n) for n in rng.integers(1, longest + 1, size + 4)]
    options = own(
        name,
        eps=pick(unit, unit, 2 * unit, 5 * unit, unit * (1 + 1e-8), 1e-300, 1e300),
        delta=pick(tick, 3 * tick, 3 * tick, tick * (1 + 1e-8), 1e-300, 1e300),
        step=pick(tick, tick / 3, 2.5 * tick, 1e300),
        pieces=pick(1, 2, 10, 10**9),
        compat=pick("textbook", "traj-dist"),
    )
    return xs[:size], xs[-6:], pick(1, 1, min(3, size), 1 + size // 3, size), options


@in_each_precision(SOURCES)
def test_points_on_a_lattice(name, precision):
    for seed in range(40):
        xs, queries, k, options = lattice(name, seed)
        check("bounds", name, xs, queries, k, precision, **options)


@every_measure
def test_a_radius_on_a_lattice(name):
    sign = -1 if MEASURES[name].higher_is_closer else 1
    for seed in range(100, 115):
        xs, queries, _, options = lattice(name, seed)
        matrix, index = (
            measures.cdist(queries, xs, name, **options),
            ExactIndex(xs, name, **options),
        )
        for radius in np.quantile(matrix, [0, 0.1, 0.9, 1], method="nearest"):
            for row, values, ids in zip(matrix, *index.within(queries, radius), strict=True):
                expected = np.argsort(sign * row, kind="stable")[
                    : (sign * row <= sign * radius).sum()
                ]
                np.testing.assert_array_equal(ids, expected)
                assert values.tobytes() == row[expected].tobytes()


@pytest.mark.parametrize(
    ("name", "options"), [("lcss", {}), ("edr", {}), ("edr", {"compat": "traj-dist"})]
)
def test_the_bound_is_the_value_when_cells_tell_all(name, options):
    """Places are equal or far apart, and the lengths straddle the words of the bit masks."""
    rng = np.random.default_rng(0)
    xs = [rng.integers(2, size=(n, 2)) * 1000.0 for n in (5, 63, 64, 65, 128, 129, 200, 300)]
    source = SOURCES[name](setup_of(xs, name, **options), WORKERS, None)
    for query, row in zip(xs, measures.cdist(xs, xs, name, **options), strict=True):
        scratch = np.zeros(len(xs), np.int32)
        ids, bounds = source.candidates(read_only(query), (-np.inf, 0), np.inf, len(xs), scratch)
        np.testing.assert_array_equal(bounds[ids.argsort()], row)


@every_measure
def test_most_of_a_town_is_pruned(name, drives):
    assert check("bounds", name, drives(3000), drives(20, seed=1), 5).pruned > 0.98


@every_measure
def test_ties_are_settled_by_position_without_evaluating_them(name, drives):
    far = [trip + np.array([1e6, 0, 0]) for trip in drives(3)]
    assert check("bounds", name, drives(300), far, 40).pruned == 1
    if not MEASURES[name].higher_is_closer:
        copies = [drives(1)[0]] * 400
        assert check("bounds", name, copies, copies[:2], 4).pruned == 0.99


@in_each_precision(SOURCES)
def test_wild_points_in_the_database_or_the_queries(name, precision, drives):
    """Beside a wild middle point, float32 matches points that are far more than `eps` apart."""
    usual = list(drives(400))
    wild = [usual[0] + (1e17, 0, 0), usual[1] * (1e6, 1e6, 1), usual[2] * (1, 1, 1e9)]
    for trip, jump in zip(usual[3:], (3e7, 1e10, 1e11, 1e17), strict=False):
        wild.append(trip.copy())
        wild[-1][len(trip) // 2, :2] = jump
    check("bounds", name, usual, [*wild, usual[3]], 5, precision)
    check("bounds", name, usual + wild, [*wild, *usual[:9]], 5, precision)
    assert check("bounds", name, usual + wild[-1:], usual[:20], 5, precision).pruned > 0.9


@every_measure
def test_a_tiny_eps_in_a_huge_extent(name):
    rng = np.random.default_rng(0)
    trips = [walks([9], i, (3000 * i, 0))[0] * (1e4, 1e4, 1) for i in range(8)]
    xs = [trip + rng.normal(0, 0.02, trip.shape) * (1, 1, 0) for trip in trips * 25]
    for precision in ("float32", "float64"):
        assert check("bounds", name, xs, trips, 3, precision, eps=0.01).pruned > 0.8


@every_measure
def test_loose_bounds_take_several_lists(name, monkeypatch):
    monkeypatch.setattr("measures.index.matching.pruner._PAIRS_AT_ONCE", 40)
    monkeypatch.setattr("measures.index.matching.grid._MOST_MASK_WORDS", 100)
    xs = walks(np.arange(150) % 90 + 1)
    check("bounds", name, xs, xs[::25], 2, eps=60)


def test_sar_matches_trips_that_are_never_close():
    """Two that circle opposite each other have the same mean."""
    angles = np.linspace(0, 2 * np.pi, 61)
    a, b = (np.column_stack([r * np.cos(angles), r * np.sin(angles), angles]) for r in (900, -900))
    index = check("bounds", "sar", [a + np.array([9000, 0, 0]), b], [a], 1, step=0.01, pieces=1)
    assert index.search([a], 1)[0] > 6


@every_measure
def test_mapped_arrays_restore_it_without_the_points(name, drives, tmp_path):
    xs, queries = drives(300), drives(9, seed=1)
    stored = {}
    for key, array in MatchingPruner(setup_of(xs, name), WORKERS, None).arrays().items():
        np.save(tmp_path / key, array, allow_pickle=False)
        stored[key] = np.load(tmp_path / f"{key}.npy", mmap_mode="r")
    blank = Trajectories(np.zeros_like(xs.points), xs.offsets)
    values = measures.cdist(queries, xs, name) * (-1 if MEASURES[name].higher_is_closer else 1)
    found = Nearest(len(queries), 7)
    restored = MatchingPruner(setup_of(blank, name), WORKERS, stored)
    restored.search(queries, lambda rows, ids: values[rows, ids], found, WORKERS)
    np.testing.assert_array_equal(found.ranked()[1], values.argsort(kind="stable")[:, :7])
