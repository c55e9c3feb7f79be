from types import SimpleNamespace

import kmedoids
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist, squareform
from sklearn.cluster import DBSCAN

import encoders
import measures
from measures.catalog import MEASURES
from measures.monitor import UNWATCHED
from measures.trajectories import Trajectories
from tests.measures.trips import mixed
from trajtui.answers.grouping import dbscan as density
from trajtui.answers.grouping.sampled_medoids import sampled_medoids
from trajtui.answers.grouping.spaces import Space, space_of
from trajtui.cli.answering.flags import DEFAULTS
from trajtui.experiments.running.engines import ExactEngine, LearnedEngine

TRIPS = Trajectories.of(mixed(130, longest=12) + mixed(20, longest=12))


class Matrix(Space):
    """Any matrix as a measure. It notes the size of each block that is asked for."""

    def __init__(self, square, higher_is_closer=False):
        self.square, self.blocks = square, []
        engine = SimpleNamespace(
            mirrored=True,
            higher_is_closer=higher_is_closer,
            pdist=lambda xs, _: squareform(square[np.ix_(xs, xs)], checks=False),
        )
        super().__init__(engine, np.arange(len(square)), UNWATCHED)

    def between(self, rows, columns):
        self.blocks.append(len(rows) * len(columns))
        return self.square[np.ix_(rows, columns)]


def blobs(count, seed, centres=8):
    random = np.random.default_rng(seed)
    own = random.integers(centres, size=count)
    spread = random.uniform(1, 6, (centres, 1))
    points = random.uniform(0, 100, (centres, 2))[own] + spread[own] * random.normal(
        size=(count, 2)
    )
    return cdist(points, points)


def spec_of(measure, **settings):
    (spec,) = DEFAULTS.changed(task="knn", measure=measure, threads=1, **settings).runs()
    return spec


def assert_like_sklearn(space, square, radius, min_trips, sign=1):
    apart = (sign * square.astype(float) > sign * float(radius)).astype(float)
    expected = DBSCAN(0.5, min_samples=min_trips, metric="precomputed").fit(apart)
    labels, core = density.dbscan(space, float(radius), min_trips, UNWATCHED)
    assert_array_equal(labels, expected.labels_)
    assert_array_equal(np.flatnonzero(core), expected.core_sample_indices_)


@pytest.mark.parametrize("seed", range(40))
def test_dbscan_equals_sklearn_on_any_matrix(seed, monkeypatch):
    monkeypatch.setattr(density, "_FIRST_PART", 5)
    monkeypatch.setattr("trajtui.answers.grouping.spaces.PAIRS_AT_ONCE", 3000)
    random = np.random.default_rng(seed)
    square = blobs(int(random.integers(1, 400)), seed)
    if seed % 2:  # asymmetric, and some are far from themselves
        square += random.exponential(2, square.shape)
    square = square.round()  # many lie exactly on the radius
    for radius in (0, 2, 4, 9, 60):
        min_trips = int(random.choice([1, 2, 4, 15, 16, 17, 40]))
        assert_like_sklearn(Matrix(square), square, radius, min_trips)


@pytest.mark.parametrize(
    ("name", "precision"),
    [("hausdorff", "float32"), *((name, "float64") for name in ("dtw", "edwp", "lcss", "cdds"))],
)
def test_dbscan_on_the_index_equals_sklearn(name, precision, monkeypatch):
    monkeypatch.setattr(density, "_FIRST_PART", 10)
    square = measures.cdist(TRIPS, TRIPS, name, precision=precision)
    space = space_of(ExactEngine(spec_of(name, precision=precision), name), TRIPS, UNWATCHED)
    sign = -1 if MEASURES[name].higher_is_closer else 1
    for share, min_trips in ((0.01, 1), (0.02, 3), (0.06, 12), (0.2, 45)):
        radius = sign * np.quantile(sign * square, share, method="lower")
        assert_like_sklearn(space, square, radius, min_trips, sign)


@pytest.mark.parametrize("name", ["ffn", "tmn"])
def test_both_methods_work_with_a_model(name):
    trips = TRIPS[:30]
    model = encoders.create(name, dim=8).fit(trips, seconds=0)
    space = space_of(LearnedEngine(spec_of(name), model), trips, UNWATCHED)
    square = model.cdist(trips, trips)
    values = np.sort(square, axis=None)[100:200]
    gap = np.diff(values).argmax()  # a model's last bits depend on the batch
    assert_like_sklearn(space, square, values[gap : gap + 2].mean(), 4)
    asked = np.arange(5)
    assert space.kth_nearest(asked, 3) == pytest.approx(np.sort(square[asked])[:, 2], rel=1e-3)
    found = sampled_medoids(space, 3, 10, 0, UNWATCHED)
    medoids = np.unique(found)
    assert len(medoids) == 3
    assert_array_equal(found, medoids[square[medoids].argmin(axis=0)])


def test_a_wide_radius_needs_few_pairs_and_few_at_a_time(monkeypatch):
    monkeypatch.setattr(density, "_FIRST_PART", 32)
    monkeypatch.setattr("trajtui.answers.grouping.spaces.PAIRS_AT_ONCE", 10_000)
    space = Matrix(blobs(2000, 0))
    labels, _ = density.dbscan(space, np.quantile(space.square[:50], 0.9), 5, UNWATCHED)
    assert not labels.any()
    assert max(space.blocks) <= 10_000 and sum(space.blocks) < space.square.size / 20


@pytest.mark.parametrize("similarity", [False, True])
@pytest.mark.parametrize(("clusters", "size"), [(2, 100), (8, 100), (8, 300), (25, 400)])
def test_sampled_medoids_cost_little_more_than_fasterpam(clusters, size, similarity):
    square = blobs(1500, clusters)
    space = Matrix(500 - square if similarity else square, similarity)
    found = sampled_medoids(space, clusters, size, 1, UNWATCHED)
    medoids = np.unique(found)
    assert len(medoids) == clusters
    assert_array_equal(found, medoids[square[medoids].argmin(axis=0)])
    full = kmedoids.fasterpam(square, clusters, random_state=0, n_cpu=1).loss
    assert square[np.arange(1500), found].sum() < 1.02 * full
    assert_array_equal(sampled_medoids(space, clusters, size, 1, UNWATCHED), found)


@pytest.mark.parametrize("seed", range(3))
def test_a_wild_trip_outside_the_sample_gets_its_own_medoid(seed):
    square = blobs(1500, 0)
    square[7, :] = square[:, 7] = 1e6
    square[7, 7] = 0
    assert sampled_medoids(Matrix(square), 4, 20, seed, UNWATCHED)[7] == 7


def test_identical_trips_still_get_as_many_medoids_as_asked():
    found = sampled_medoids(Matrix(np.zeros((300, 300))), 4, 10, 0, UNWATCHED)
    assert len(np.unique(found)) == 4
    assert_array_equal(found[found], found)
