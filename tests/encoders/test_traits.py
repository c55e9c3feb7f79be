"""What makes each model itself."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from encoders.features.augment import stretch, thinned
from encoders.features.images import rasterise
from encoders.features.layout import Blocks
from encoders.models.trajcl import bends
from encoders.models.trajgat import GraphAttention
from encoders.models.trjsr import OutputConv
from encoders.training import objectives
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


def stage_of(model, lesson, name):
    return next(stage for stage in model.stages(lesson) if stage.name == name)


def practise(model, lesson, stage, steps):
    """Run one stage, or the one of that name, alone, and return its losses."""
    stages = model.stages(lesson)
    stage = next(s for s in stages if s.name == stage) if isinstance(stage, str) else stage
    optimiser, losses = torch.optim.Adam(stage.parameters, 3 * stage.rate), []
    model.train()
    for _ in range(steps):
        optimiser.zero_grad()
        (loss := stage.loss(16)).backward()
        optimiser.step()
        losses.append(loss.item())
    model.eval()
    return losses


def pulls(model, lesson, monkeypatch):
    """The last stage's gradient on each distance of a batch, all too long; closest first."""
    truth = lesson.labelled(48)[1]
    predicted = (1.2 * truth + 0.01).requires_grad_()
    monkeypatch.setattr(lesson, "matrix", lambda batch: truth)
    monkeypatch.setattr(objectives, "rescaled", lambda predicted, truth: predicted)
    for module in ("encoder", "models.trjsr"):
        monkeypatch.setattr(f"encoders.{module}.crosswise", lambda *_: predicted)
    stage_of(model, lesson, "supervised").loss(4).backward()
    return predicted.grad.gather(1, truth.argsort())


def same(model, a, b):
    return np.allclose(*model.encode([a, b], batch_size=1), atol=1e-5)


@pytest.mark.parametrize("name", ["ffn", "t3s", "trajcl", "trjsr", "rsts", "t2vec"])
def test_pair_regression_corrects_every_pair(untrained, lesson, monkeypatch, name):
    assert (pulls(untrained(name), lesson, monkeypatch) > 0).all()


def test_neutraj_draws_in_ten_near_items_and_lets_far_ones_be(untrained, lesson, monkeypatch):
    drawn = pulls(untrained("neutraj"), lesson, monkeypatch) > 0
    assert (drawn.sum(dim=1) == 10).all()
    assert drawn[:, :16].sum() > 2 * drawn[:, -16:].sum()


def test_trajgat_learns_from_its_ten_nearest_and_ten_farthest(untrained, lesson, monkeypatch):
    drawn = pulls(untrained("trajgat"), lesson, monkeypatch) > 0
    assert drawn[:, :10].all() and drawn[:, -10:].all() and not drawn[:, 10:-10].any()


def test_tmn_learns_from_prefixes_too(untrained, lesson_on, trips, monkeypatch):
    monkeypatch.setattr("encoders.models.tmn.rescaled", lambda predicted, truth: predicted)
    model, states = untrained("tmn"), []
    model.lstm.register_forward_hook(lambda layer, given, output: states.append(output[0]))
    loss = stage_of(model, lesson_on(trips[:60].resampled(25)), "supervised").loss(32)
    (gradient,) = torch.autograd.grad(loss, states)
    assert gradient.any(dim=2).any(dim=0).nonzero().flatten().tolist() == [9, 19, 24]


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


def test_the_gru_that_learns_on_a_cpu_is_torchs(untrained, trips):
    model = untrained("t2vec")
    learning = model.embed(trips[:9]).detach()
    np.testing.assert_allclose(learning, model.encode(trips[:9]), atol=1e-5)


def test_t2vec_charges_less_for_guessing_a_neighbouring_cell(untrained, lesson):
    model = untrained("t2vec")
    loss = Denoising(model.embedding, model.gru, model.vocabulary, model.corruption, lesson)
    places = model.vocabulary.places
    by_distance = np.linalg.norm(places - places[0], axis=1).argsort()
    guesses = 5 * torch.eye(len(places))[by_distance[[0, 1, -1]]]
    right, near, far = (loss.divergence(guess[None], torch.tensor([0])) for guess in guesses)
    assert right < near < far


@pytest.mark.parametrize("name", ["t2vec", "rsts"])
def test_denoising_learns_to_rebuild_tokens(untrained, lesson, trips, name):
    model, batch = untrained(name, cell_size=500), trips[:100]
    stage, places = stage_of(model, lesson, "denoising"), model.vocabulary.places
    tokens, firsts = model.prepare(batch)[0], batch.offsets[:-1]

    def miss():
        """At each first point, of which the decoder knows only through the encoder."""
        guesses = stage.loss._decode(tokens, batch.lengths, batch).argmax(dim=1)
        return np.linalg.norm(places[guesses] - places[tokens], axis=1)[firsts].mean()

    before = miss()
    practise(model, lesson, replace(stage, rate=3e-3), 40)
    assert miss() < 0.5 * before


@pytest.mark.parametrize("name", ["t2vec", "rsts"])
def test_every_tenth_step_of_denoising_adds_triplets(untrained, lesson, name):
    loss = stage_of(untrained(name), lesson, "denoising").loss
    loss._decode, loss.divergence = lambda *_: None, lambda *_: torch.zeros(())
    assert [bool(loss(16) > 0) for _ in range(10)] == [False] * 9 + [True]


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


def test_trajcl_pretraining_draws_two_views_together(small, lesson, trips):
    model, rng = small("trajcl").fit(trips, None, 0), np.random.default_rng(1)
    views = thinned(trips[:200], 0.3, rng), stretch(trips[:200], 0.3 * rng.random(200), 0.7)

    def apart():
        distances = model.cdist(*views)
        return distances.diagonal().mean() / distances.mean()

    before = apart()
    practise(model, lesson, "contrastive", 40)
    assert apart() < 0.9 * before


@pytest.mark.parametrize("name", ["trajcl", "trajgat"])
def test_cells_and_nodes_are_trained_by_walks_and_then_frozen(untrained, lesson, name):
    model = untrained(name)
    table = model.cell_vectors if name == "trajcl" else model.node_vectors
    before, stage = table.clone(), stage_of(model, lesson, "node2vec")
    stage.loss(4).backward()
    torch.optim.SparseAdam(stage.parameters).step()
    assert not torch.equal(table, before) and not table.requires_grad


@pytest.mark.parametrize("name", ["trjsr", "trajgat"])
def test_images_and_graphs_have_no_direction(untrained, trips, name):
    model = untrained(name)
    there, back, other = model.encode([trips[0], trips[0][::-1], trips[1]], batch_size=1)
    assert np.abs(there - back).max() < 1e-3 * np.abs(there - other).max()


def test_trjsr_learns_to_double_an_image(untrained, lesson, trips):
    model = untrained("trjsr")
    assert model.generator(*model.prepare(trips[:2])).shape == (2, 1, 32, 40)
    clean = torch.from_numpy(rasterise(trips[:32], model.frame, 40, 32))

    def errors():
        generated = model.train().generator(*model.prepare(trips[:32]))
        vectors = model.embedder(model.pool(torch.cat([clean, generated]))).detach().chunk(2)
        return np.array([(generated - clean).norm().item(), torch.dist(*vectors, 1)])

    before, embedder = errors(), model.embedder[0].weight.clone()
    practise(model, lesson, "super-resolution", 16)
    assert (errors() < 0.9 * before).all()
    assert not torch.equal(model.embedder[0].weight, embedder)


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
