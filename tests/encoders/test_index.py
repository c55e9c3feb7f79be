import numpy as np
import pytest
from scipy.spatial.distance import cdist

import measures
from encoders import simd
from encoders.catalog import VECTOR_INDEXES
from encoders.index import VectorIndex, faiss_indexes
from encoders.index.chebyshev_lists import ChebyshevLists
from measures.errors import InputError
from measures.monitor import Monitor


@pytest.fixture
def model(small, trips):
    return small("ffn").fit(trips, seconds=0)


@pytest.mark.parametrize("metric", ["l1", "l2", "linf"])
@pytest.mark.parametrize("kind", VECTOR_INDEXES)
def test_an_exhaustive_search_ranks_by_the_models_own_metric(model, trips, kind, metric, capfd):
    model.metric, database, queries = metric, trips[:370], trips[370:]
    index = VectorIndex(model, database, kind, nprobe=100, ef_search=370)
    distances, ids = index.search(queries, k=7)
    every = model.cdist(queries, database)
    np.testing.assert_allclose(distances, np.sort(every)[:, :7], atol=2e-3)
    np.testing.assert_allclose(distances, np.take_along_axis(every, ids, 1), atol=2e-3)
    assert index.nbytes >= 370 * 32 * 4
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("shape", [(0, 3, 4), (3, 0, 4), (1, 1, 1), (5, 129, 7), (130, 300, 128)])
@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_simd_distances_equal_scipys(order, shape, threads):
    rows, columns, dim = shape
    vectors = np.random.default_rng(0).normal(size=(rows + columns, dim)).astype(np.float32)
    xs, ys = vectors[:rows], vectors[rows:]
    expected = cdist(xs, ys, "minkowski", p=order)
    np.testing.assert_allclose(simd.distances(xs, ys, order, threads), expected, rtol=1e-5)
    assert not simd.distances(xs, xs, order, threads).diagonal().any()


def test_chebyshev_lists_answer_as_faiss_does():
    vectors = np.random.default_rng(0).normal(size=(530, 9)).astype(np.float32)
    ours = ChebyshevLists(vectors[:500], Monitor(), nlist=8, nprobe=2)
    theirs = faiss_indexes.Ivf(vectors[:500], "linf", Monitor(), nlist=8, nprobe=2)
    for got, expected in zip(*(x.search(vectors[500:], 5) for x in (ours, theirs)), strict=True):
        np.testing.assert_array_equal(got, expected)
    assert ours.nbytes == theirs.nbytes


@pytest.mark.parametrize("metric", ["l1", "linf"])
def test_ivf_prunes(model, trips, metric):
    model.metric = metric
    index = VectorIndex(model, trips, nlist=8, nprobe=1)
    _, ids = index.search(trips[:20], k=2)
    assert index.nlist == 8
    assert ids[:, 0].tolist() == list(range(20))
    assert index.pruned > 0.7


def test_flat_prunes_nothing_and_hnsw_does(model, trips):
    flat, hnsw = (VectorIndex(model, trips, kind, ef_search=4) for kind in ("flat", "hnsw"))
    flat.search(trips[:9], k=2), hnsw.search(trips[:9], k=2)
    assert flat.pruned == 0 < hnsw.pruned < 1


@pytest.mark.parametrize("kind", VECTOR_INDEXES)
@pytest.mark.parametrize("rows", [[0], [0] * 90])
@pytest.mark.parametrize("metric", ["l1", "linf"])
def test_tiny_and_repetitive_databases(model, trips, kind, rows, metric):
    model.metric = metric
    index = VectorIndex(model, trips[rows], kind, rerank=5)
    assert index.search(trips[:1], k=1)[0].tolist() == [[0]]
    assert index.search([], k=1)[1].shape == (0, 1)


@pytest.mark.parametrize(("target", "params"), [("dtw", {}), ("cdds", {"eps": 900.0})])
def test_reranking_everything_is_the_exact_answer(small, trips, target, params, monkeypatch):
    monkeypatch.setattr(faiss_indexes, "_WORK_AT_ONCE", 1)  # one query at a time
    model = small("ffn").fit(trips, target, 0, target_params=params)
    index = VectorIndex(model, trips[:90], "flat", rerank=999, precision="float64")
    distances, ids = index.search(trips[90:95], k=4)
    every = measures.cdist(trips[90:95], trips[:90], target, **params)
    best = np.sort(every)[:, ::-1] if target == "cdds" else np.sort(every)
    np.testing.assert_allclose(distances, best[:, :4])
    np.testing.assert_allclose(distances, np.take_along_axis(every, ids, 1))


def test_reranking_sees_only_its_candidates(model, trips):
    _, candidates = VectorIndex(model, trips, "flat").search(trips[:9], k=6)
    _, reranked = VectorIndex(model, trips, "flat", rerank=6).search(trips[:9], k=6)
    np.testing.assert_array_equal(np.sort(reranked), np.sort(candidates))
    assert (reranked != candidates).any()


@pytest.mark.parametrize("kind", VECTOR_INDEXES)
def test_building_can_be_stopped_midway(model, trips, kind, monkeypatch):
    class Stop(Monitor):
        def advance(self, done, total, activity=""):
            if activity == "indexing" and done < total:
                raise KeyboardInterrupt

    monkeypatch.setattr(faiss_indexes, "_WORK_AT_ONCE", 50_000)
    with pytest.raises(KeyboardInterrupt):
        VectorIndex(model, trips, kind, monitor=Stop())


@pytest.mark.parametrize(
    ("options", "k", "message"),
    [
        ({"kind": "dita"}, 1, "Unknown vector index"),
        ({"nprobe": 0}, 1, "nprobe is 0"),
        ({"rerank": -1}, 1, "rerank is -1"),
        ({}, 0, "k is 0"),
        ({}, 11, "at most 10"),
    ],
)
def test_bad_settings_are_refused(model, trips, options, k, message):
    with pytest.raises(InputError, match=message):
        VectorIndex(model, trips[:10], **options).search(trips[:1], k)
