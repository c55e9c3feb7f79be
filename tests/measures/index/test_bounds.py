"""Each bound against the measure itself, and the trees against what they must hold."""

import numpy as np
import pytest

import measures
from measures import Trajectories
from measures.index.geometric.baselines.dita import _signatures
from measures.index.geometric.baselines.rtree import RTree
from measures.index.geometric.bounds import BOUNDS
from measures.index.geometric.tree import CHEBYSHEV, node_bounds
from measures.index.stored import read_only


def lower_bounds(name, xs, gap):
    describe, rule = BOUNDS[name]
    landmarks = np.random.default_rng(1).normal(size=(2, 24)).astype(np.float32)
    extras = [landmarks] * (rule == CHEBYSHEV) + [np.float32(gap)] * (name == "erp")
    extras += [0.0] * (name == "edwp")
    low, high = map(np.ascontiguousarray, describe(np.float32(xs.points), xs.offsets, *extras))
    columns = read_only(low.T), read_only(high.T)  # as in a tree, so the same kernels serve
    bounds = np.empty((len(xs), 3, len(xs)), np.float32)
    for q, out in enumerate(bounds):
        node_bounds(rule, low[q], high[q], *columns, out)
    return bounds[:, 0]


@pytest.mark.parametrize("name", BOUNDS)
def test_a_bound_is_below_the_distance_and_not_far_below(name):
    rng, gap = np.random.default_rng(0), (0.5, -1.0)
    steps = [rng.normal(0, 0.4, (n, 2)) for n in rng.integers(1, 12, 300)]
    xs = Trajectories.of([rng.normal(size=2) + walk.cumsum(axis=0) for walk in steps])
    options = {"gap": gap} if name == "erp" else {}
    distances = measures.cdist(xs, xs, name, precision="float32", **options)
    bounds = lower_bounds(name, xs, gap)
    assert (bounds <= distances * (1 + 1e-5) + 1e-5).all()
    assert bounds.sum() > (0.5 if name == "edwp" else 0.6) * distances.sum()  # it has two more


def test_hausdorff_allows_for_the_places_between_points():
    """Each lies along the other's polyline, though their points are far apart."""
    xs = Trajectories.of([[(-3, 0), (3, 0)], np.linspace((-3, 0), (3, 0), 30)])
    assert lower_bounds("hausdorff", xs, None).max() < 1e-6
    assert lower_bounds("hausdorff_points", xs, None).max() > 1


def test_a_dita_signature_is_the_ends_and_the_points_after_the_longest_steps():
    x = np.array([0, 1, 9, 10, 15, 16, 23, 100, 7, 8], np.float32)
    boxes = _signatures(np.column_stack([x, x]), np.array([0, 8, 10]))
    assert boxes[0, :, 0].tolist() == [0, 100, 9, 15, 23]
    assert boxes[1, :, 0].tolist() == [7, 8, -np.inf, -np.inf, -np.inf]


@pytest.mark.parametrize("spread", [0, 1])
def test_an_rtree_is_filled_and_its_boxes_are_tight(spread):
    corners = np.random.default_rng(0).normal(0, spread, (5000, 2)).astype(np.float32)
    given, tree = np.hstack([corners, corners + np.float32(0.01)]), RTree()
    tree.insert(given, np.arange(5000))
    boxes, first, numbers = tree.flattened()
    assert sorted(numbers) == list(range(5000))
    np.testing.assert_array_equal(boxes[len(first) - 1 :], given[numbers])
    assert 10 <= np.diff(first)[1:].min() <= np.diff(first).max() <= 25
    for node in range(len(first) - 1):
        entries = boxes[first[node] : first[node + 1]]
        assert boxes[node].tolist() == [*entries[:, :2].min(axis=0), *entries[:, 2:].max(axis=0)]
