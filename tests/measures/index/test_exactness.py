"""Every index returns what sorting the full matrix gives: the same bits and the same ids."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import measures
from measures import ExactIndex
from measures.catalog import MEASURES
from measures.index import EXACT_INDEXES
from measures.index.geometric.bounds import BOUNDS

FILTERS = [
    (kind, name)
    for kind, served in EXACT_INDEXES.items()
    if kind != "scan"
    for name in sorted(served or BOUNDS)
]
every_filter = pytest.mark.parametrize(("kind", "name"), FILTERS)


def check(kind, name, xs, queries, k, precision="float32", **options):
    matrix = measures.cdist(queries, xs, name, precision=precision, **options)
    closest_first = -matrix if MEASURES[name].higher_is_closer else matrix
    expected = closest_first.argsort(kind="stable")[:, :k]
    index = ExactIndex(xs, name, kind=kind, precision=precision, **options)
    distances, ids = index.search(queries, k)
    np.testing.assert_array_equal(ids, expected)
    np.testing.assert_array_equal(distances, np.take_along_axis(matrix, expected, axis=1))
    return index


@every_filter
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 2**32),
    size=st.sampled_from([1, 2, 26, 33, 150, 1100]),
    longest=st.sampled_from([1, 2, 4, 12]),
    side=st.sampled_from([1, 3, 30]),
    unit=st.sampled_from([1e-25, 1e-5, 0.1, 1.0, 333.3, 1e12]),
    origin=st.sampled_from([(0, 0), (530_000.1, 4_550_000.7)]),
    share=st.sampled_from([0, 0.01, 0.1, 1]),
    gap=st.sampled_from([(0, 0), (1, 1), (530_000, 4_550_001), (-1e15, 3)]),
    compat=st.sampled_from(["textbook", "traj-dist"]),
)
def test_points_on_a_lattice(
    kind, name, seed, size, longest, side, unit, origin, share, gap, compat
):
    """A lattice is full of ties, duplicates and bounds that equal the distance."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, longest + 1, size + 5)
    xs = [rng.integers(side, size=(n, 2)) * unit + origin for n in lengths]
    options = {"gap": gap, "compat": compat} if name == "erp" else {}
    check(kind, name, xs[:size], xs[-7:], max(1, int(share * size)), **options)


@pytest.mark.parametrize(
    ("kind", "name"), [("bounds", "dtw"), ("bounds", "erp"), ("dft", "frechet")]
)
def test_float64_tells_apart_what_float32_cannot(kind, name, drives):
    rng, trip = np.random.default_rng(0), drives(1)[0][:, :2] + (530_000, 4_550_000)
    xs = [trip + rng.normal(0, 1e-6, trip.shape) for _ in range(200)]
    check(kind, name, xs[5:], xs[:5], 3, "float64")


@every_filter
def test_wild_points_in_the_database_or_the_queries(kind, name, drives):
    usual = [trip[:, :2] for trip in drives(300)]
    wild = [np.vstack([usual[0], (3e7, -2e7)]), usual[1] + 1e17, usual[2] * 1e6]
    check(kind, name, usual, [*wild, usual[3]], 5)
    check(kind, name, usual + wild[:1], [*wild, usual[3]], 5)
    check(kind, name, [trip * 1e-9 for trip in usual], wild, 5)


@every_filter
def test_long_straight_copies_whose_bounds_are_tight(kind, name):
    line = np.linspace((0, 0), (9000.3, 0), 700)
    xs = [
        line + np.array([0, 1000 + 1e-4 * shift])
        for shift in np.random.default_rng(0).permutation(40)
    ]
    check(kind, name, xs, [line], 3)


@pytest.mark.parametrize(("kind", "name"), [pair for pair in FILTERS if pair[0] != "dita"])
def test_most_of_a_town_is_pruned(kind, name, drives):
    index = check(kind, name, drives(3000), drives(20, seed=1), 5)
    assert index.pruned > (0.95 if kind == "bounds" else 0.6)


@pytest.mark.parametrize("name", ["dtw", "erp"])
def test_dita_prunes_when_its_five_points_are_much_of_a_trip(name, drives):
    options = {"gap": (-9000, 0)} if name == "erp" else {}
    index = check("dita", name, drives(3000).resampled(5), drives(20, 1).resampled(5), 2, **options)
    assert index.pruned > 0.4


@pytest.mark.parametrize("name", ["cdds", "lcss"])
def test_a_scan_goes_in_blocks(name, drives, monkeypatch):
    monkeypatch.setattr("measures.index.exact._SCANNED_AT_ONCE", 500)
    index = check("scan", name, drives(300), drives(7, seed=1), 40, eps=400)
    assert (index.pruned, index.nbytes) == (0, 0)


@pytest.mark.parametrize(("kind", "name"), [("bounds", "dtw"), ("dita", "dtw"), ("dft", "frechet")])
def test_a_database_built_in_many_parts(kind, name, drives):
    check(kind, name, drives(600).resampled(np.arange(600) % 500 + 1), drives(3, seed=1), 4)
