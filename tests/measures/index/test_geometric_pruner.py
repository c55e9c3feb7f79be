"""The geometric pruner made again from its arrays, and searching within a radius."""

import numpy as np
import pytest

import measures
from measures import Trajectories
from measures.catalog import get_measure
from measures.errors import InputError
from measures.index.geometric.bounds import BOUNDS
from measures.index.geometric.pruner import GeometricPruner
from measures.index.geometric.tree import take_nearest
from measures.index.pruning import Setup
from measures.index.workers import Workers
from measures.monitor import UNWATCHED

WORKERS = Workers(1, UNWATCHED)


def pruner(xs, name, stored=None):
    setup = Setup(xs, name, get_measure(name).resolve(), "bounds", few_rounds=False)
    return GeometricPruner(setup, WORKERS, stored)


def offers(pruner, queries, matrix, radius):
    """How often each pair is offered to a collector of all within the radius."""
    counts = np.zeros(matrix.shape, int)

    class Within:
        k, kth = 8, np.full(len(queries), radius)

        def offer(self, rows, ids, values):
            np.add.at(counts, (rows, ids), 1)

    pruner.search(queries, lambda rows, ids: matrix[rows, ids], Within(), WORKERS)
    return counts


@pytest.mark.parametrize("name", BOUNDS)
def test_mapped_arrays_serve_a_radius_without_the_points_or_a_compile(name, drives, tmp_path):
    xs, queries = drives(1100), drives(9, seed=1)
    matrix = measures.cdist(queries, xs, name, precision="float32")
    radius, built = np.sort(matrix, axis=None)[200], pruner(xs, name)
    expected = offers(built, queries, matrix, radius)
    assert (expected[matrix <= radius] == 1).all()
    assert expected.mean() < 0.2

    for key, array in built.arrays().items():
        np.save(tmp_path / key, array)
    stored = {file.stem: np.load(file, mmap_mode="r") for file in tmp_path.iterdir()}
    points = xs.points if name == "edwp" else np.zeros_like(xs.points)  # its search reads some
    restored = pruner(Trajectories(points, xs.offsets), name, stored)
    np.testing.assert_array_equal(offers(restored, queries, matrix, radius), expected)
    assert restored.nbytes == built.nbytes
    assert len(take_nearest.signatures) == 1


def test_arrays_that_do_not_fit_are_refused(drives):
    xs = drives(100)
    arrays = pruner(xs, "hausdorff").arrays()
    for key, array in arrays.items():
        with pytest.raises(InputError, match=f"damaged: its array {key}"):
            pruner(xs, "hausdorff", arrays | {key: array[1:]})
