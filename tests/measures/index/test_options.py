"""The index equals the scan on the sphere, in a window and normalised."""

import numpy as np
import pytest

import measures
from measures import ExactIndex
from measures.catalog import MEASURES
from measures.index import EXACT_INDEXES
from tests.measures.globe_trips import REGIONS, SERVED, trips_in
from tests.measures.index.test_exactness import check

ON_SPHERE = [
    (kind, name)
    for kind in ("bounds", "dita", "dft")
    for name in SERVED
    if name in (EXACT_INDEXES[kind] or SERVED)
]


def spread_over(region, count, seed):
    lengths = np.random.default_rng(seed).integers(1, 12, count)
    return trips_in(region, lengths, seed, spread=8)


@pytest.mark.parametrize(("kind", "name"), ON_SPHERE)
def test_the_sphere(kind, name):
    for region, (centre, step) in REGIONS.items():
        own = {"eps": 3.0 * step, "gap": centre}
        own = {key: value for key, value in own.items() if key in MEASURES[name].parameters}
        xs = spread_over(region, 300, 0)
        queries = spread_over(region, 6, 1) + xs[:2] + spread_over("whole globe", 1, 2)
        index = check(kind, name, xs + xs[:9], queries, 3, ground="sphere", **own)
        if kind == "bounds" and region != "whole globe":
            assert index.pruned > 0.3, region


@pytest.mark.parametrize("name", ["hausdorff", "spd", "sspd"])
def test_a_long_segment_is_found_where_its_great_circle_runs(name):
    """Its chord passes closer to the parallels, which on the sphere are farther from it."""
    hop = np.array([(0, 60), (180, 60)])
    route = np.array([(0, 60), (0, 75), (0, 90), (180, 75), (180, 60)])
    beside = [route + np.array([2 + shift, -2]) for shift in np.linspace(0, 9, 40)]
    meridians = [np.array([(lon, lat)]) for lon in (0, 180) for lat in range(-89, 0)]
    for query, twin in ((hop, route), (route, hop)):
        check("bounds", name, [*beside, *meridians, twin], [query], 1, ground="sphere")
    longer_hops = [hop - np.array([0, k / 100]) for k in range(1, 40)]
    check("bounds", name, [*longer_hops, *beside, *meridians, route], [hop], 1, ground="sphere")


@pytest.mark.parametrize("name", ["erp", "lcss", "sspd"])
def test_a_saved_and_grown_index_on_the_sphere(name, tmp_path):
    xs, queries = spread_over("antimeridian", 400, 0), spread_over("antimeridian", 5, 1)
    built = ExactIndex(xs[:300], name, ground="sphere")
    built.add(xs[300:])
    built.save(tmp_path / "index")
    index = ExactIndex.load(tmp_path / "index")
    matrix = measures.cdist(queries, xs, name, ground="sphere")
    order = matrix.argsort(kind="stable")
    np.testing.assert_array_equal(index.search(queries, 4)[1], order[:, :4])
    built.search(queries, 4)
    assert index.pruned == built.pruned > 0
    radius = np.quantile(matrix, 0.01)
    for row, ranked, values, ids in zip(matrix, order, *index.within(queries, radius), strict=True):
        np.testing.assert_array_equal(ids, ranked[row[ranked] <= radius])
        np.testing.assert_array_equal(values, row[ids])


@pytest.mark.parametrize("name", [name for name in MEASURES if "window" in MEASURES[name].options])
def test_a_window(name, drives):
    xs, queries = drives(300), drives(8, seed=1)
    for compat in ("textbook", "traj-dist"):
        own = {"compat": compat} if "compat" in MEASURES[name].parameters else {}
        for k in (3, 200):  # the larger runs into trips that match nowhere
            check("bounds", name, xs, queries, k, "float64", window=1, **own)


@pytest.mark.parametrize("kind", ["bounds", "dita"])
def test_normalised_dtw(kind, drives):
    index = check(kind, "dtw", drives(600), drives(8, seed=1), 5, "float64", normalise=True)
    assert index.pruned > 0.3 or kind == "dita"
    xs, queries = spread_over("pole", 300, 0), spread_over("pole", 5, 1)
    check(kind, "dtw", xs, queries, 5, normalise=True, ground="sphere")
