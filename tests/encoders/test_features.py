import numpy as np
import pytest
import torch

import encoders
from encoders.features import quadtree
from encoders.features.augment import distorted, prefixes, stretch, thinned
from encoders.features.frame import Frame
from encoders.features.grid import MOST_CELLS, Grid
from encoders.features.images import rasterise
from encoders.features.layout import Blocks
from encoders.features.spectrum import Spectrum
from encoders.features.tokens import SLOT_SECONDS, Vocabulary, frequent, token_keys
from encoders.parts.layers import positions
from encoders.region import count_outside
from measures import Trajectories

TOWN = Frame(0, 0, 1000, 500, 500, 250, 200)


def test_a_wild_fix_does_not_stretch_the_frame(trips):
    assert Frame.around(np.vstack([trips.points, [0, 0, 0]])) == Frame.around(trips.points)


def test_a_few_long_trips_do_not_stretch_the_frame_nor_count_as_strangers(trips):
    far = Trajectories.of([trips[0] + np.array([5000, 0, 0])])
    frame = Frame.around(np.vstack([trips.points, far.points]))
    assert frame.width < 1.1 * Frame.around(trips.points).width
    assert count_outside(far, frame) == 0 < count_outside(far, Frame.around(trips.points))


def test_positions_are_the_transformers_sinusoids():
    ranks = np.array([0, 7, 2])
    angles = ranks[:, None] / 10_000 ** (np.arange(0, 6, 2) / 6)
    expected = np.dstack([np.sin(angles), np.cos(angles)]).reshape(3, 6)
    np.testing.assert_allclose(positions(torch.tensor(ranks), 6, 8), expected, atol=1e-5)


def test_collapsing_keeps_first_points_and_changes_of_cell():
    batch = Trajectories.of([[(1, 1), (99, 9), (101, 9), (1, 1)], [(2, 2), (-5e9, 5e9)]])
    collapsed, cells = Grid(TOWN, 100).collapse(batch)
    assert collapsed.lengths.tolist() == [3, 2]
    assert cells.tolist() == [0, 1, 0, 0, 55]


@pytest.mark.parametrize("size", [(1e6, 8e5), (4e7, 4e4)])
def test_a_large_region_gets_larger_cells(size):
    assert 0.9 * MOST_CELLS < len(Grid(Frame(0, 0, *size, 0, 0, 1), 100, border=2)) <= MOST_CELLS


def test_grid_neighbours_run_both_ways():
    neighbours = Grid(TOWN, 100).neighbours()
    assert sorted(neighbours[12]) == [0, 1, 2, 11, 13, 22, 23, 24]
    assert all(cell in neighbours[other] for cell, row in enumerate(neighbours) for other in row)


def test_blocks_waste_little_and_lose_nothing():
    lengths = np.random.default_rng(0).integers(1, 200, 300)
    blocks, values = Blocks(lengths, torch.device("cpu")), torch.randn(lengths.sum(), 2)
    assert sum(mask.numel() for mask in blocks.masks) < 1.3 * lengths.sum()
    assert torch.equal(blocks.unpad(blocks.pad(values)), values)
    parts = values.split(lengths.tolist())
    assert torch.equal(values[blocks.backwards], torch.cat([part.flip(0) for part in parts]))
    torch.testing.assert_close(blocks.mean(values), torch.stack([part.mean(0) for part in parts]))


def test_corruption_spares_the_ends_and_draws_noise_for_each_point(trips):
    rng = np.random.default_rng(0)
    np.testing.assert_array_equal(thinned(trips, 1.0, rng)[3], trips[3][[0, -1]])
    noise = distorted(trips, 1.0, (50.0, 50.0), rng).points - trips.points
    moved = noise.any(axis=1)
    assert moved.sum() == len(noise) - 2 * len(trips)
    np.testing.assert_allclose(noise[moved].std(axis=0), [50, 50, 0], rtol=0.1)


def test_stretches_and_prefixes():
    line = np.arange(16.0).reshape(8, 2)
    batch = Trajectories.of([line, line[:1]])
    assert [t.tolist() for t in stretch(batch, 0.25, 0.5)] == [line[2:6].tolist(), [[0, 1]]]
    assert prefixes(batch, np.array([3, 3])).lengths.tolist() == [3, 1]


def test_images_count_points_with_north_up():
    trip = [(0, 0), *[(1000, 500)] * 2, *[(-9, 900)] * 4]
    (image,) = rasterise(Trajectories.of([trip]), TOWN, 6, 4)[0]
    expected = np.kron([[255, 0, 205], [155, 0, 0]], np.ones((2, 2)))
    np.testing.assert_allclose(image * 255, expected, rtol=1e-6)


def test_quadtree_leaves_adapt_to_density_and_tile_the_square():
    rng = np.random.default_rng(0)
    seen = np.vstack([rng.random((200, 2)), 0.3 + rng.random((2000, 2)) / 50])
    tree = quadtree.Quadtree(quadtree.grow(seen, 20))
    assert np.bincount(tree.leaves(seen)).max() <= 20
    crowded, quiet = tree.boxes[tree.leaves(np.array([[0.31, 0.31], [0.9, 0.9]])), 2]
    assert crowded < quiet / 10
    unseen, leaves = rng.random((300, 2)), np.flatnonzero(tree.neighbours()[:, 1] < 0)
    inside = (abs(unseen[:, None] - tree.boxes[leaves, :2]) < tree.boxes[leaves, 2:] / 2).all(2)
    np.testing.assert_array_equal(leaves[inside.nonzero()[1]], tree.leaves(unseen))


def test_the_quadtree_is_bounded(monkeypatch):
    monkeypatch.setattr(quadtree, "MOST_CELLS", 100)
    assert len(quadtree.grow(np.random.default_rng(0).random((1000, 2)), 1)) == 97


def test_spectral_positions_are_the_whole_graphs_eigenvectors():
    counts = np.array([3, 1, 1, 2, 7, 1, 2, 4, 1, 1, 5])
    leaves, home = len(counts), np.repeat(np.arange(len(counts)), counts)
    adjacency, points = np.eye(leaves + len(home)), leaves + np.arange(len(home))
    adjacency[:leaves, :leaves] = adjacency[home, points] = adjacency[points, home] = 1
    degrees = adjacency.sum(axis=1)
    laplacian = np.eye(len(degrees)) - adjacency / np.sqrt(np.outer(degrees, degrees))
    at_leaves, at_points = Spectrum().positions(counts, np.array([leaves]))
    vectors = np.vstack([at_leaves, at_points[home]])
    values = np.linalg.eigvalsh(laplacian)[1:9]
    np.testing.assert_allclose(laplacian @ vectors, vectors * values, atol=1e-5)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(8), atol=1e-5)


def test_an_unknown_token_becomes_the_nearby_one_closest_in_time():
    grid, late = Grid(TOWN, 100), 50 * SLOT_SECONDS
    known = np.array([(50, 50, 0), (150, 50, late)])
    vocabulary = Vocabulary(frequent(token_keys(known, grid, True), 1), grid, True)
    points = np.vstack([known, (50, 50, late - 999), (950, 450, -999)])
    assert vocabulary.tokens(points).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(("each_slot", "slots"), [(8, 1), (2, 4), (1, 8)])
def test_time_slots_widen_until_tokens_are_frequent(small, tmp_path, each_slot, slots):
    times = (np.arange(64 * each_slot) + 0.5) * SLOT_SECONDS / each_slot
    model = small("rsts").fit([[(0, 0, time)] for time in times], seconds=0)
    model.save(tmp_path / "model")
    tokens = encoders.load(tmp_path / "model").vocabulary.tokens(times[:, None] * (0, 0, 1))
    np.testing.assert_array_equal(tokens, times // (slots * SLOT_SECONDS))


def test_rare_tokens_are_left_out_unless_the_data_is_sparse():
    assert frequent(np.repeat([7, 8, 9], [500, 4, 5]), 5).tolist() == [7, 9]
    assert frequent(np.repeat([7, 8, 9], [20, 1, 40]), 50).tolist() == [7, 9]
