"""What makes Tedjopurnomo's model, At2vec and Play2vec themselves."""

import numpy as np
import pytest
import torch

from encoders.features.daytime import DayVocabulary, day_keys
from encoders.features.frame import Frame
from encoders.features.grid import Grid
from encoders.features.occupancy import OccupancyVocabulary, founding, occupied
from encoders.models import at2vec, play2vec
from encoders.models.tedjopurnomo import ThreeLevels, patterns
from measures import Trajectories
from tests.encoders.test_traits import practise, same, seeded  # noqa: F401

HOUR = np.array([0, 0, 3600])
GRID = Grid(Frame(0, 0, 99, 99, 50, 50, 30), 1.0)


@pytest.fixture
def all_day(trips):
    return Trajectories.of([trip + i % 24 * HOUR for i, trip in enumerate(trips)])


def along_a_row(*columns):
    return Trajectories.of([[(column + 0.5, 0.5) for column in columns]])


@pytest.mark.parametrize("name", ["tedjopurnomo", "at2vec"])
def test_the_time_of_day_counts_and_the_date_does_not(small, trips, name):
    trip = trips[0]
    model = small(name).fit([trip, trip + 12 * HOUR] * 10, seconds=0)
    assert same(model, trip, trip + 24 * HOUR)
    assert not same(model, trip, trip + 12 * HOUR)


def test_an_unseen_hour_takes_its_own_cell_at_the_nearest_time_across_midnight():
    known = np.array([[5, 5, 0], [5, 5, 15 * 3600], [6, 5, 23 * 3600]])
    vocabulary = DayVocabulary(day_keys(known, GRID), GRID)
    asked = np.array([[5, 5, 23 * 3600], [5, 5, 12 * 3600], [9, 5, 0]])
    assert vocabulary.tokens(asked).tolist() == [0, 1, 2]


def test_tedjopurnomo_adds_three_losses_that_each_reach_the_encoder(small, trips, lesson_on):
    model = small("tedjopurnomo").fit(trips, seconds=0)
    loss = ThreeLevels(model, lesson_on(trips))
    levels = loss.levels(trips[[0, 0, 1, 2]])  # a twin is a stranger within the margin
    assert list(levels) == ["trajectory", "point", "pattern"]
    for level in levels.values():
        (gradient,) = torch.autograd.grad(level, model.gru.ahead[0].weight_ih_l0, retain_graph=True)
        assert gradient.any()
    loss.levels = lambda batch: levels
    assert loss(4).item() == pytest.approx(sum(levels.values()).item())


def test_tedjopurnomo_reads_how_long_a_trip_stays_in_a_cell(small, trips):
    model = small("tedjopurnomo").fit(trips, seconds=0)
    assert not same(model, trips[0], trips[0].repeat(3, axis=0))


def test_patterns_hold_each_windows_length_and_time():
    slow, fast = ([[0, 0, 0], [1800, 0, seconds]] for seconds in (180, 90))
    stopped, for_years = [[7, 7, 7]], [[0, 0, 0], [6400, 0, 1e8]]
    values, counts = patterns(Trajectories.of([slow, fast, stopped, for_years]), unit=100)
    assert counts.tolist() == [3, 2, 1, 64]
    expected = [[12, 1], [12, 1], [6, 0.5], [18, 0.75], [6, 0.25], [0, 0], [2, 1]]
    np.testing.assert_allclose(values[:7], expected)


def test_at2vec_weighs_kinds_and_points(small, all_day):
    model = small("at2vec").fit(all_day, seconds=0)
    cells, slots, blocks = model.prepare(all_day[:20])
    weights = model.point_weights(torch.randn(len(cells), model.dim), blocks)
    torch.testing.assert_close(blocks.sum(weights), torch.ones(20, 1))
    model.embed(all_day[:20]).square().sum().backward()
    assert model.kind_scores.weight.grad.any() and model.point_scores[0].weight.grad.any()
    model.cell_vectors.fill_(1), model.slot_vectors.fill_(0)
    assert model.blend(cells, slots).max() < 1
    model.slot_vectors.fill_(1)
    torch.testing.assert_close(model.blend(cells, slots), torch.ones(len(cells), model.dim))


def test_at2vec_rebuilds_both_kinds_from_its_embedding(small, all_day, lesson_on):
    model = small("at2vec").fit(all_day, seconds=0)
    loss = at2vec.Rebuilding(model, lesson_on(all_day))
    loss(8).backward()
    assert all(p.grad.any() for p in (loss.cells.bias, loss.slots.bias, model.gru.weight_hh_l0))


def test_play2vec_ignores_order_within_a_window_but_not_between(small, trips):
    model, trip = small("play2vec").fit(trips, seconds=0), trips[:1].resampled(15)[0]
    assert same(model, trip, trip[np.r_[3, 0, 4, 2, 1, 9:4:-1, 10:15]])
    assert not same(model, trip, trip[np.r_[5:10, 0:5, 10:15]])


def test_play2vec_sets_share_a_token_when_they_overlap_enough():
    def tokens(*columns):
        return len(founding(occupied(along_a_row(*columns), GRID)[0], GRID))

    assert tokens(1, 2, 3, 3, 3, 2, 3, 4) == 1  # a Jaccard index of 0.5
    assert tokens(1, 2, 3, 3, 3, 3, 4, 5) == 2  # and of 0.2


def test_occupancy_tokens_agree_with_plain_sets():
    rng = np.random.default_rng(0)
    walks = Trajectories.of(
        [45 + rng.normal(0, 0.5, (n, 2)).cumsum(axis=0) for n in rng.integers(1, 60, 200)]
    )
    windows = [set(GRID.cells(w[i : i + 5])) for w in walks for i in range(0, len(w), 5)]
    founders = founding(occupied(walks, GRID)[0], GRID)
    plain = [set(row) - {-1} for row in founders]

    def jaccard(sets):
        return np.array([[len(a & b) / len(a | b) for b in plain] for a in sets])

    assert np.triu(jaccard(plain), 1).max() <= 0.3 < jaccard(windows).max(axis=1).min()
    vocabulary = OccupancyVocabulary(founders, GRID)
    assert vocabulary.sentences(walks)[0].tolist() == jaccard(windows).argmax(axis=1).tolist()
    nearest = np.linalg.norm(vocabulary.places - (3, 0), axis=1).argmin()
    assert vocabulary.sentences(along_a_row(2, 4, 4))[0].tolist() == [nearest]


def test_play2vec_rebuilds_tokens_from_its_embedding(small, trips, lesson_on):
    trips = trips[:30]
    model = small("play2vec").fit(trips, seconds=0)
    play2vec.Rebuilding(model, lesson_on(trips))(8).backward()
    assert model.layers[0].weight_ih_l0.grad.any()
    losses = practise(model, lesson_on(trips), "denoising", 30)
    assert np.mean(losses[-5:]) < np.mean(losses[:5]) - 0.3


@pytest.mark.parametrize(
    ("name", "table"), [("at2vec", "cell_vectors"), ("play2vec", "token_vectors")]
)
def test_only_skip_gram_moves_the_table(small, trips, lesson_on, name, table):
    model = small(name).fit(trips, seconds=0)
    start = getattr(model, table).clone()
    trains = {
        stage.name: any(p.data_ptr() == getattr(model, table).data_ptr() for p in stage.parameters)
        for stage in model.stages(lesson_on(trips))
    }
    assert trains == {"skip-gram": True, "denoising": False, "supervised": False}
    assert not torch.equal(getattr(model.fit(trips, None, 3), table), start)


@pytest.mark.parametrize("name", ["tedjopurnomo", "at2vec", "play2vec"])
def test_cells_shrink_to_fit_a_pitch(small, trips, name):
    pitch = [trip / (30, 30, 1) for trip in trips]
    assert small(name).fit(pitch, seconds=0).pdist(pitch[:30]).min() > 0
