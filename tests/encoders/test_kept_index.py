"""A vector index grows, is saved, and fills every list."""

from pathlib import Path

import numpy as np
import pytest

import measures
from encoders.catalog import VECTOR_INDEXES
from encoders.index import VectorIndex, stored, vector
from measures import ExactIndex
from measures.errors import InputError
from measures.index.file import IndexFile, write_index
from measures.monitor import Monitor


@pytest.fixture
def model(small, trips):
    return small("ffn").fit(trips, "dtw", seconds=0)


@pytest.mark.parametrize("rerank", [0, 12])
@pytest.mark.parametrize("metric", ["l1", "l2", "linf"])
@pytest.mark.parametrize("kind", VECTOR_INDEXES)
def test_a_loaded_index_answers_as_it_did(
    model, trips, kind, metric, rerank, tmp_path, monkeypatch
):
    monkeypatch.setattr(vector, "_FEWEST_APPROXIMATED", 50)
    model.metric, path, queries = metric, tmp_path / "index", trips[::13]
    index = VectorIndex(model, trips[:300], kind, nprobe=1, ef_search=3, rerank=rerank, threads=1)
    index.add(trips[300:370])
    index.add(trips[370:375])
    index.save(path, ids=range(375))
    loaded = VectorIndex.load(path, threads=1)
    assert loaded.measure == ("dtw" if rerank else "ffn")
    assert (loaded.trajectories is None) == (not rerank)
    for more in ([], trips[375:]):
        index.add(more), loaded.add(more)
        np.testing.assert_array_equal(loaded.search(queries, 9), index.search(queries, 9))
        assert (loaded.pruned, loaded.nlist) == (index.pruned, index.nlist)
    assert loaded.ids == list(range(400))


@pytest.mark.parametrize("kind", VECTOR_INDEXES)
def test_added_trips_are_found_at_their_positions(model, trips, kind):
    plain, reranking = (
        VectorIndex(model, trips[:300], kind, nprobe=99, ef_search=400, rerank=rerank)
        for rerank in (0, 400)
    )
    for stop in (340, 345, 346):
        for index in (plain, reranking):
            index.add(trips[len(index) : stop])
    queries, database = trips[335:350], trips[:346]
    exact = measures.cdist(queries, database, "dtw", precision="float32")
    for index, every in [(plain, model.cdist(queries, database)), (reranking, exact)]:
        distances, ids = index.search(queries, 7)
        np.testing.assert_allclose(distances, np.sort(every)[:, :7], atol=2e-3)
        np.testing.assert_allclose(distances, np.take_along_axis(every, ids, 1), atol=2e-3)


@pytest.mark.parametrize("kind", VECTOR_INDEXES)
def test_a_stopped_addition_changes_nothing(model, trips, kind):
    class Stop(Monitor):
        def advance(self, done, total, activity=""):
            if activity == "indexing":
                raise KeyboardInterrupt

    index = VectorIndex(model, trips[:100], kind)
    before = index.search(trips[90:110], 5)
    with pytest.raises(KeyboardInterrupt):
        index.add(trips[100:], monitor=Stop())
    assert len(index) == 100
    np.testing.assert_array_equal(index.search(trips[90:110], 5), before)


@pytest.mark.parametrize("metric", ["l1", "linf"])
@pytest.mark.parametrize("kind", ["ivf", "hnsw"])
@pytest.mark.parametrize("distinct", [400, 3])
def test_every_list_is_full(model, trips, kind, metric, distinct):
    model.metric, database = metric, trips[np.arange(1600) % distinct]
    index = VectorIndex(model, database, kind, nprobe=1, ef_search=2)
    distances, ids = index.search(trips[:10], 500)
    assert ids.min() >= 0
    assert {len(set(row)) for row in ids} == {500}
    every = model.cdist(trips[:10], database)
    np.testing.assert_allclose(distances, np.take_along_axis(every, ids, 1), atol=2e-3)


@pytest.mark.parametrize(("kind", "array"), [("ivf", "homes"), ("hnsw", "links")])
def test_numbers_that_point_nowhere_never_reach_faiss(model, trips, kind, array, tmp_path):
    VectorIndex(model, trips, kind).save(path := tmp_path / "index")
    file = IndexFile(path, "vector")
    file.arrays[f"index/0/{array}"][0] = 400
    write_index(path, file.header, file.arrays)
    with pytest.raises(InputError, match="damaged"):
        VectorIndex.load(path)


def test_an_unreadable_model_is_blamed_on_the_index_file(model, trips, tmp_path, monkeypatch):
    monkeypatch.setattr(vector, "model_bytes", lambda model: stored.model_bytes(model)[:-9])
    VectorIndex(model, trips).save(tmp_path / "trips.index")
    with pytest.raises(InputError, match=r"The model in .*trips\.index"):
        VectorIndex.load(tmp_path / "trips.index")


def test_each_sort_names_the_other(model, trips, tmp_path):
    VectorIndex(model, trips).save(tmp_path / "vector")
    ExactIndex(trips, "dtw", kind="scan").save(tmp_path / "exact")
    with pytest.raises(InputError, match=r"VectorIndex\.load"):
        ExactIndex.load(tmp_path / "vector")
    with pytest.raises(InputError, match=r"ExactIndex\.load"):
        VectorIndex.load(tmp_path / "exact")


@pytest.mark.parametrize("kind", ["ivf", "hnsw"])
def test_a_released_index_opens_whole(kind):
    released = Path(__file__).parents[1] / f"fixtures/released/indexes/vector-{kind}-1.index"
    index = VectorIndex.load(released)
    assert (index.kind, index.measure, index.projection) == (kind, "hausdorff", "EPSG:32629")
    assert (index.ids, index.notes) == (list(range(100, 112)), {"source": "roads"})
    # Road i runs along y = 10 i.
    distances, positions = index.search(index.trajectories[10:11], 3)
    assert (distances.tolist(), positions.tolist()) == ([[0, 10, 10]], [[10, 9, 11]])
