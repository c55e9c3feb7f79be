"""What makes each model itself."""

import numpy as np
import pytest
import torch

from encoders.features.augment import stretch, thinned
from encoders.features.layout import Blocks
from encoders.models.trajcl import bends
from encoders.models.trajgat import GraphAttention
from encoders.models.trjsr import OutputConv
from encoders.training.denoising import Denoising
from measures import Trajectories

CPU = torch.device("cpu")


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture
def untrained(small, trips):
    return lambda name, **settings: small(name, **settings).fit(trips, seconds=0)


@pytest.fixture
def lesson(trips, lesson_on):
    return lesson_on(trips)


def practise(model, lesson, stage_name, steps):
    """Run one stage alone, and return its losses."""
    stages = model.stages(lesson)
    stage = next(stage for stage in stages if stage.name == stage_name)
    optimiser, losses = torch.optim.Adam(stage.parameters, 3 * stage.rate), []
    model.train()
    for _ in range(steps):
        optimiser.zero_grad()
        (loss := stage.loss(16)).backward()
        optimiser.step()
        losses.append(loss.item())
    model.eval()
    return losses


def same(model, a, b):
    return np.allclose(*model.encode([a, b], batch_size=1), atol=1e-5)


def test_ffn_points_never_interact(untrained, trips):
    model, trip = untrained("ffn"), trips[0]
    assert same(model, trip, np.random.default_rng(0).permutation(trip))
    assert same(model, trip, trip.repeat(2, axis=0))
    assert not same(model, trip, trip[1:])


def test_neutraj_writes_only_visited_cells_and_only_in_training(untrained, trips):
    model = untrained("neutraj")
    model.encode(trips[:9])
    assert not model.memory.any()
    model.train().embed(trips[:9])
    written = model.memory.any(dim=1).nonzero().flatten().tolist()
    assert set(written) == set(model.grid.cells(trips[:9].points))


@pytest.mark.parametrize("vertical", [False, True])
@pytest.mark.parametrize(("cells_away", "read"), [(2, True), (-2, True), (3, False), (-3, False)])
def test_neutraj_reads_two_cells_around_the_path(untrained, trips, vertical, cells_away, read):
    model, place = untrained("neutraj"), trips.points.mean(axis=0, keepdims=True)
    before = model.encode([place])
    step = model.grid.columns if vertical else 1
    model.memory[model.grid.cells(place)[0] + cells_away * step] = 1.0
    assert (model.encode([place]) != before).any() == read


def test_tmn_reads_each_trajectory_in_the_light_of_the_other(untrained, trips):
    model = untrained("tmn")
    with torch.no_grad():
        beside_b, beside_c = model(*model.prepare(trips[[0, 0]], trips[[1, 2]]))[:2]
    assert not torch.allclose(beside_b, beside_c, atol=1e-3)
    there, back = model.paired(trips[:5], trips[5:10]), model.paired(trips[5:10], trips[:5])
    np.testing.assert_allclose(there, back, rtol=1e-5)


def test_rsts_tokens_tell_times_apart_and_t2vec_tokens_do_not(small, trips):
    morning, evening = trips[0], trips[0] + np.array([0, 0, 36_000])
    rsts, t2vec = (small(n).fit([morning, evening] * 5, seconds=0) for n in ("rsts", "t2vec"))
    assert set(rsts.vocabulary.tokens(morning)).isdisjoint(rsts.vocabulary.tokens(evening))
    assert not same(rsts, morning, evening)
    assert same(t2vec, morning, evening)


def test_t2vec_charges_less_for_guessing_a_neighbouring_cell(untrained, lesson):
    model = untrained("t2vec")
    loss = Denoising(model.embedding, model.gru, model.vocabulary, model.corruption, lesson)
    places = model.vocabulary.places
    by_distance = np.linalg.norm(places - places[0], axis=1).argsort()
    guesses = 5 * torch.eye(len(places))[by_distance[[0, 1, -1]]]
    right, near, far = (loss.divergence(guess[None], torch.tensor([0])) for guess in guesses)
    assert right < near < far


@pytest.mark.parametrize("name", ["t2vec", "rsts"])
def test_denoising_learns_to_rebuild_tokens(untrained, lesson, name):
    losses = practise(untrained(name), lesson, "denoising", 29)
    assert np.mean(losses[-5:]) < np.mean(losses[:5]) - 0.1


def test_t3s_blends_cells_with_coordinates(untrained, trips):
    model = untrained("t3s")
    corner = np.array([model.frame.west, model.frame.south])
    route = corner + 100 * np.array([[3, 4], [5, 4], [9, 7]]) + 20
    model.embed(trips[:4]).square().sum().backward()
    assert all(p.grad.any() for p in (*model.lstm.parameters(), model.attention[0].project.weight))
    model.blend.data.fill_(-torch.inf)
    assert same(model, route, route + 60)
    assert not same(model, route, route + 100)
    model.blend.data.fill_(torch.inf)
    assert not same(model, route, route + 60)


def test_trajcl_geometry_acts_only_through_the_attention_bias(untrained, trips):
    model = untrained("trajcl")
    cells, features, blocks = model.prepare(trips[:4])
    bent = torch.rand(features.shape, generator=torch.Generator().manual_seed(0))
    assert not torch.equal(model(cells, features, blocks), model(cells, bent, blocks))
    model.backbone.gamma.data.fill_(-torch.inf)
    assert torch.equal(model(cells, features, blocks), model(cells, bent, blocks))


def test_trajcl_turns_are_wrapped():
    westward = [(0, 0), (-778, 1e-6), (-1556, 0), (-1556, 778), (-1556, 0)]
    expected = [(0, 0), (1, 1), (1, 0.5), (1, 0), (0, 0)]
    np.testing.assert_allclose(bends(Trajectories.of([westward])), expected, atol=1e-6)


def test_trajcl_pretraining_draws_two_views_together(untrained, lesson, trips):
    model, rng = untrained("trajcl"), np.random.default_rng(1)
    views = thinned(trips[:100], 0.3, rng), stretch(trips[:100], 0.3 * rng.random(100), 0.7)
    losses = practise(model, lesson, "contrastive", 40)
    assert np.mean(losses[-8:]) < np.mean(losses[8:16])  # the queue is full after eight steps
    distances = model.cdist(*views)
    assert distances.diagonal().mean() < 0.5 * distances.mean()


@pytest.mark.parametrize("name", ["trjsr", "trajgat"])
def test_images_and_graphs_have_no_direction(untrained, trips, name):
    model = untrained(name)
    there, back, other = model.encode([trips[0], trips[0][::-1], trips[1]], batch_size=1)
    assert np.abs(there - back).max() < 1e-3 * np.abs(there - other).max()


def test_trjsr_learns_to_double_an_image(untrained, lesson, trips):
    model = untrained("trjsr")
    assert model.generator(*model.prepare(trips[:2])).shape == (2, 1, 32, 40)
    losses = practise(model, lesson, "super-resolution", 12)
    assert np.mean(losses[-3:]) < 0.9 * np.mean(losses[:3])


@pytest.mark.parametrize("size", [(32, 36), (34, 38)])
def test_trjsr_output_layer_is_a_plain_convolution(size):
    layer, images = OutputConv(), torch.randn(2, 16, *size)
    plain = torch.nn.functional.conv2d(images, layer.weight, layer.bias, padding=4)
    torch.testing.assert_close(layer(images), plain, atol=1e-4, rtol=0)


def test_trajgat_attends_along_edges_only():
    home = torch.tensor([0, 0, 1, 2, 3, 4, 4])  # two graphs, of three leaves and of two
    edges = torch.eye(12, dtype=torch.bool)
    edges[torch.arange(7), 7 + home] = edges[7 + home, torch.arange(7)] = True
    edges[7:10, 7:10] = edges[10:, 10:] = True
    layer, nodes = GraphAttention(16), 6 * torch.randn(12, 16)
    query, key, value = layer.project(nodes).view(12, 3, 8, 2).permute(1, 2, 0, 3)
    scores = (query @ key.mT / 2**0.5).clamp(-5, 5).masked_fill(~edges, -torch.inf)
    dense = layer.merge((scores.softmax(dim=2) @ value).transpose(0, 1).flatten(1))
    actual = layer(nodes, home, Blocks(np.array([3, 2]), CPU))
    torch.testing.assert_close(actual, dense, atol=1e-4, rtol=0)
