"""What makes TSMini, SIMformer and ConvTraj themselves."""

# ruff: noqa: F811

from math import log2

import numpy as np
import pytest
import torch
from scipy.spatial.distance import pdist, squareform
from torch.nn import functional

import encoders
from encoders.features.frame import Frame
from encoders.features.layout import Blocks
from encoders.models import convtraj, tsmini
from measures import Trajectories
from tests.encoders.test_traits import CPU, lesson, same, seeded, untrained  # noqa: F401


def on_a_line(places):
    places = torch.as_tensor(places, dtype=torch.float32)
    return (places[:, None] - places).abs()


def first_loss(model, lesson):
    """The stage's loss on all of a lesson's trips, and their predicted and true distances."""
    trips = lesson.train
    lesson.neighbourhoods = np.arange
    predicted = torch.tensor(squareform(model.pdist(trips)))
    return next(model.stages(lesson)).loss(len(trips)), predicted, lesson.matrix(trips)


def test_tsmini_tokens_see_seven_points(untrained, trips):
    model = untrained("tsmini")
    features, views = model.prepare(trips[:2].resampled(20))
    before = model.sub_views(features, views.windows)
    features[28] += 1
    changed = (model.sub_views(features, views.windows) != before).any(dim=1)
    assert (len(before), changed.nonzero().ravel().tolist()) == (28, list(range(16, 23)))


def test_tsmini_reads_each_points_motion():
    batch = Trajectories.of([[[0, 0], [0, -2], [3, -2]], [[5, 5]]])
    expected = [
        [0, 0, 0, 2, 0, 0.75, 0],
        [0, -2, 2, 3, 0.75, 0, 0.5],
        [3, -2, 3, 0, 0, 0, 0],
        [5, 5, 0, 0, 0, 0, 0],
    ]
    np.testing.assert_allclose(tsmini.motion(batch, Frame(0, 0, 1, 1, 0, 0, 1)), expected)


def test_tsmini_drops_repeats_but_not_travel_due_north(untrained, trips):
    model, north = untrained("tsmini"), trips[0][0] + np.outer(range(9), [0, 100, 15])
    assert same(model, north, north.repeat(2, axis=0))
    assert not same(model, north, north[:1])


def test_tsmini_attends_by_relative_position():
    attend, block, steps = tsmini.RotaryAttention(), torch.randn(1, 6, 48), torch.arange(6)[None]
    usual = attend(block, steps < 4)
    torch.testing.assert_close(attend(block.roll(2, 1), steps >= 2)[:, 2:], usual[:, :4])
    assert not torch.allclose(attend(block.flip(1), steps >= 2).flip(1), usual, atol=1e-3)


def test_tsmini_minds_the_order_of_the_ten_nearest_only():
    truth = on_a_line(torch.linspace(0, 1, 16) ** 2)

    def exchanged(i, j):
        predicted = truth.clone()
        predicted[0, [i, j]] = truth[0, [j, i]]
        return tsmini.lambda_loss(predicted, truth)

    assert exchanged(1, 2) > exchanged(1, 1) == exchanged(12, 14)


def test_tsmini_trains_on_weighted_error_and_lambda_loss(untrained, trips, lesson_on):
    found, predicted, truth = first_loss(untrained("tsmini"), lesson_on(trips[:14]))
    order, capped = 0.0, truth.clamp(max=1)
    for row, (p, d) in enumerate(zip(predicted.numpy(), capped.numpy(), strict=True)):
        p, gains = np.delete(p, row), np.delete(2 ** (d.max() - d) - 1, row)
        gains /= sum(g / log2(2 + rank) for rank, g in enumerate(sorted(gains)[::-1][:10]))
        for a, i in enumerate(p.argsort()[:10]):
            for b, j in enumerate(p.argsort()[:10]):
                if gains[i] > gains[j]:
                    discount = 1 / log2(1 + abs(a - b)) - 1 / log2(2 + abs(a - b))
                    order += (gains[i] - gains[j]) * discount * log2(1 + np.exp(p[i] - p[j]))
    error = (1 - capped) * (predicted * truth.mean() / predicted.mean() - truth) ** 2
    expected = 20 * error.mean() + 0.8 * order * tsmini._ROWS / 14
    assert found.item() == pytest.approx(expected.item(), rel=1e-3)


@pytest.mark.parametrize("target", ["hausdorff", "frechet", "dtw"])
def test_simformer_distance_and_loss_suit_the_target(target, small, trips, lesson_on, tmp_path):
    small("simformer").fit(trips, target, 0).save(tmp_path / "model")
    model = encoders.load(tmp_path / "model")
    vectors = model.encode(trips[:9])
    assert vectors.min() >= 0
    found, predicted, truth = first_loss(model, lesson_on(trips[:9], target))
    if target == "dtw":
        cosines = 1 - squareform(pdist(vectors, "cosine"))
        np.testing.assert_allclose(predicted**2, 2 - 2 * cosines, atol=1e-5)
        errors = cosines - np.exp(-2 * truth.numpy())
    else:
        np.testing.assert_allclose(predicted, squareform(pdist(vectors, "chebyshev")), atol=1e-5)
        errors = (torch.exp(-predicted) - torch.exp(-8 * truth)).numpy()
    assert found.item() == pytest.approx(np.mean(errors**2), rel=1e-3)


def test_simformer_stretches_its_positions_over_long_trips_only(untrained, trips):
    model = untrained("simformer")
    placed = model.placed(Blocks(np.array([399, 5]), CPU))
    torch.testing.assert_close(placed[:399:2], model.positions)
    torch.testing.assert_close(placed[1], model.positions[:2].mean(dim=0))
    torch.testing.assert_close(placed[399:], model.positions[:5])
    assert not same(model, trips[0][:, :2], trips[0][::-1, :2])


def test_convtraj_reads_order_in_one_branch_and_place_in_the_other(untrained, trips, lesson):
    model, trip = untrained("convtraj"), trips[0][:, :2]
    points, pyramid, images = model.prepare(Trajectories.of([trip, trip[::-1], trips[1][:, :2]]))
    order, place = model.sequence(points, pyramid), model.image(images)
    assert not torch.allclose(order[0], order[1], atol=1e-4)
    assert torch.allclose(place[0], place[1]) and not torch.allclose(place[0], place[2])
    next(model.stages(lesson)).loss(16).backward()
    assert all(weights.grad.any() for weights in model.parameters())


@pytest.mark.parametrize("length", [1, 5, 11, 16])
def test_convtraj_sequence_branch_is_plain_convolution_and_pooling(untrained, trips, length):
    model = untrained("convtraj")
    points, pyramid, _ = model.prepare(trips[:3].resampled(length))
    x = model.sequence.lift(points).view(3, length, -1).mT
    for depth, layer in enumerate(model.sequence.convolutions):
        found = functional.conv1d(x, layer.weight.view(32, 3, -1).mT, padding=1).relu()
        x = functional.max_pool1d(x + found if depth else found, 2, ceil_mode=True)
    torch.testing.assert_close(model.sequence(points, pyramid), x.squeeze(2))


def test_convtraj_triangles_cost_their_errors_and_their_order():
    truth, predicted = on_a_line([0, 1, 3]), on_a_line([0, 2, 3])
    assert convtraj.triangle_loss(predicted, truth, 0, 1) == pytest.approx(2**0.5)
    assert convtraj.triangle_loss(predicted, truth, 1, 0) == pytest.approx((1 + 2 + 0) / 3)


@pytest.mark.parametrize(("now", "weights"), [(0, (0, 10)), (30, (10, 1)), (60, (1, 0.01))])
def test_convtraj_turns_from_errors_to_order(untrained, trips, lesson_on, now, weights):
    lesson = lesson_on(trips[:12])
    lesson.budget.elapsed = lambda: now
    found, predicted, truth = first_loss(untrained("convtraj"), lesson)
    expected = convtraj.triangle_loss(predicted * truth.mean() / predicted.mean(), truth, *weights)
    assert found.item() == pytest.approx(expected.item(), rel=1e-3)
