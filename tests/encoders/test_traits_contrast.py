"""What makes CL-Tsim, CSTRM, Traj2SimVec and Chen et al.'s model themselves."""
# ruff: noqa: F811

import numpy as np
import pytest
import torch
from scipy.spatial.distance import cdist

import measures
from encoders.features.augment import prefixes, thinned
from encoders.models import cstrm
from encoders.models.chen import evenly_spaced, smoothed
from encoders.models.traj2simvec import Supervision
from encoders.training.skipgram import skip_gram
from measures import Trajectories
from tests.encoders.test_traits import lesson, practise, same, seeded, untrained  # noqa: F401


def test_skip_gram_joins_the_tokens_that_share_sentences(lesson):
    def sentences(batch):
        topics = np.arange(len(batch)).repeat(4) % 4
        return 5 * topics + lesson.rng.integers(5, size=len(topics)), np.full(len(batch), 4)

    table = torch.randn(20, 16)
    stage = skip_gram(table, sentences, 5, lesson, 1.0)
    optimiser = torch.optim.SparseAdam(stage.parameters, 0.1)
    for _ in range(150):
        optimiser.zero_grad()
        stage.loss(8).backward()
        optimiser.step()
    nearest = cdist(table, table, "cosine").argsort()[:, 1:5]
    assert (nearest // 5 == np.arange(20)[:, None] // 5).mean() > 0.9


def retrieved(model, trips):
    """The share of much thinned copies whose nearest trip is their source."""
    copies = thinned(trips, 0.6, np.random.default_rng(0))
    return (model.cdist(copies, trips).argmin(axis=1) == np.arange(len(trips))).mean()


def test_cltsim_learns_its_table_first_and_then_to_find_a_copys_source(
    untrained, lesson, trips, monkeypatch
):
    model = untrained("cltsim")
    table, before = model.table.clone(), retrieved(model, trips)
    monkeypatch.setattr(lesson, "target", None)
    practise(model, lesson, "contrastive", 80)
    assert torch.equal(model.table, table)
    assert retrieved(model, trips) > before + 0.1
    assert not torch.equal(model.fit(trips, None, 2).table, table)


def test_cstrm_cannot_read_a_hidden_token(untrained, trips):
    model = untrained("cstrm")
    tokens, blocks = model.prepare(trips[:1])
    hidden = torch.tensor([2])
    changed = tokens.index_put((hidden,), tokens[2] + 9)
    assert torch.equal(*(model.outputs(t, blocks, hidden) for t in (tokens, changed)))
    assert not torch.equal(*(model.outputs(t, blocks) for t in (tokens, changed)))


def test_cstrm_learns_both_hidden_cells_and_views(small, lesson, trips):
    model = small("cstrm").fit(trips, None, 0)

    @torch.no_grad()
    def hinges():
        tokens, blocks = model.prepare(trips)
        outputs = model.outputs(tokens, blocks, hidden := blocks.last - 1)[hidden]
        point = cstrm.point_hinge(outputs, model.embedding(tokens[hidden]), model.embedding.weight)
        views = [*trips, *thinned(trips, 0.5, np.random.default_rng(0))]
        return np.array([point, cstrm.trip_hinge(torch.tensor(model.encode(views)))])

    before = hinges()
    practise(model, lesson, "hinges", 60)
    assert (hinges() < before / 2).all()


def test_cstrm_hinges_ask_for_a_lead_of_one():
    cells = torch.eye(4)
    assert cstrm.point_hinge(2 * cells[:1], cells[:1], cells[1:]) == 0
    assert cstrm.point_hinge(cells[:1], cells[:1], cells[1:]) == 0.5
    assert cstrm.trip_hinge(cells[[0, 1, 0, 1]]) == 0
    assert cstrm.trip_hinge(cells[[0, 1, 1, 0]]) == pytest.approx((1 + 2**0.5) / 2)


def test_traj2simvec_outputs_are_the_embeddings_of_prefixes(untrained, trips):
    model, trip = untrained("traj2simvec"), trips[0]
    points, blocks = model.prepare(trips[:1])
    outputs = model.outputs(blocks.recur(model.lstm, points)).detach()
    parts = [trip[: count + 1] for count in range(len(trip))]
    np.testing.assert_allclose(outputs, model.encode(parts), atol=1e-5)


def test_traj2simvec_samples_true_neighbours(untrained, lesson, trips):
    groups = Supervision(untrained("traj2simvec"), lesson).groups(128)
    apart = lesson.target.between(trips[groups[:, 0]], trips)
    assert np.take_along_axis(apart, groups[:, 1:], 1).mean() < apart.mean() / 2


def test_traj2simvec_is_taught_the_distances_of_prefixes(untrained, lesson, monkeypatch):
    labelled, matrix = [], lesson.matrix

    def noted(batch):
        labelled.append((batch, matrix(batch).requires_grad_()))
        return labelled[-1][1]

    monkeypatch.setattr(lesson, "matrix", noted)
    practise(untrained("traj2simvec"), lesson, "supervised", 1)
    (whole, first), (part, second) = labelled
    assert first.grad.any() and second.grad.any()
    assert len(part.points) < len(whole.points)
    np.testing.assert_array_equal(part.points, prefixes(whole, part.lengths).points)


@pytest.mark.parametrize(("target", "taught"), [("dtw", 1), ("hausdorff", 1), ("edwp", 0)])
def test_traj2simvec_matches_points_if_its_target_does(untrained, lesson_on, trips, target, taught):
    model = untrained("traj2simvec")
    stage = next(model.stages(lesson_on(trips, target)))
    sum(stage.loss(8) for _ in range(5)).backward()
    matcher = stage.parameters[len(list(model.parameters())) :]
    assert matcher and all((p.grad is not None and p.grad.any()) == taught for p in matcher)


def test_traj2simvec_draws_aligned_points_together(untrained, lesson_on, trips):
    model, pair = untrained("traj2simvec"), trips[:2]
    loss = Supervision(model, lesson_on(trips, "dtw"))
    optimiser = torch.optim.Adam([*model.parameters(), *loss.matcher.parameters()], 3e-3)
    points, blocks = model.prepare(pair)
    for _ in range(80):
        optimiser.zero_grad()
        loss.matching(pair, blocks.recur(model.lstm, points)).backward()
        optimiser.step()
    read = loss.read(blocks.recur(model.lstm, points), blocks).detach()
    apart = cdist(*read.split(pair.lengths.tolist()))
    aligned = set(map(tuple, measures.align(*pair, "dtw")[1].tolist()))
    assert np.mean([pair in aligned for pair in enumerate(apart.argmin(axis=1))]) > 0.8


def test_hausdorff_aligns_every_point_with_its_nearest(lesson, trips):
    apart = cdist(trips[0][:, :2], trips[1][:, :2])
    expected = {*enumerate(apart.argmin(1)), *((i, j) for j, i in enumerate(apart.argmin(0)))}
    assert set(map(tuple, lesson.target.aligned(trips[:2]))) == expected


def test_chen_ignores_the_sampling_rate_and_neutraj_does_not(untrained, trips):
    sparse, dense = trips[0], trips[:1].resampled(2 * len(trips[0]) - 1)[0]
    assert same(untrained("chen"), sparse, dense)
    assert not same(untrained("neutraj"), sparse, dense)


def test_chen_resamples_as_interpolation_does_whatever_the_companions(trips):
    stop, jump = trips[0][:1], trips[1] * np.array([1e6, 1, 1])
    batch = Trajectories.of([jump, stop, stop.repeat(3, 0), trips[2].repeat(2, 0), *trips[:20]])
    for trip, found in zip(batch, evenly_spaced(batch, 100), strict=True):
        along = np.r_[0, np.hypot(*np.diff(trip[:, :2], axis=0).T).cumsum()]
        steps = np.linspace(0, along[-1], min(256, int(np.ceil(along[-1] / 100)) + 1))
        expected = np.column_stack([np.interp(steps, along, trip[:, axis]) for axis in (0, 1)])
        np.testing.assert_allclose(found, expected, rtol=1e-9)
        np.testing.assert_array_equal(found, evenly_spaced(Trajectories.of([trip]), 100)[0])


def test_chen_smooths_inner_points(untrained, trips):
    bent = Trajectories.of([[(0, 0), (3, 9), (6, 0)], [(1, 1)], [(2, 2), (5, 5)]])
    assert smoothed(bent).points.tolist() == [[0, 0], [3, 3], [6, 0], [1, 1], [2, 2], [5, 5]]
    model, corner = untrained("chen"), trips.points[:, :2].mean(axis=0)
    turn = corner + np.array([(-600, 0), (0, 0), (0, 600)])
    read = model.prepare(Trajectories.of([turn]))[0].numpy()
    assert cdist(read, model.frame.standardised(corner[None])).min() * model.frame.spread > 40
