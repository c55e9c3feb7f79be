from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import encoders
from trajtui import load_dataset

# Level lines at these heights: the Hausdorff distance of two is their difference in height.
HEIGHTS = {"007": 0, "=1+1": 10, 'a,"b"': 30, "-5": 1000, "é": 1015, "x": 1040}
WRITTEN = {("'" + name if name[0] == "=" else name): y for name, y in HEIGHTS.items()}
LINES = "lines.csv --crs metres --measure hausdorff"


def write_lines(name, heights):
    quoted = {'"' + trip.replace('"', '""') + '"': y for trip, y in heights.items()}
    rows = [f"{trip},{x},{y}" for trip, y in quoted.items() for x in (0, 500)]
    Path(name).write_text("\n".join(["id,x,y", *rows]), encoding="utf-8")


@pytest.fixture(autouse=True)
def lines(trajtui, monkeypatch):
    for answer in ("distances", "neighbours"):
        monkeypatch.setattr(f"trajtui.answers.{answer}.ROWS_AT_A_TIME", 8)
    write_lines("lines.csv", HEIGHTS)
    write_lines("queries.csv", {"q": 26})


def table(ended):
    assert ended.status == 0, ended.err
    return [(*cells, pytest.approx(float(last))) for *cells, last in map(dict.values, ended.rows)]


def test_distances_has_every_pair_once(trajtui):
    expected = [(a, b, abs(WRITTEN[a] - WRITTEN[b])) for a, b in combinations(WRITTEN, 2)]
    assert table(trajtui(f"distances {LINES}")) == expected


def test_distances_to_a_second_file(trajtui):
    expected = [(a, b, abs(WRITTEN[a] - 26)) for a, b in product(WRITTEN, "q")]
    assert table(trajtui(f"distances {LINES} queries.csv")) == expected


@pytest.mark.parametrize("queries", ["queries.csv", "--queries queries.csv"])
def test_search_ranks_by_the_users_ids(trajtui, queries):
    found = table(trajtui(f"search {LINES} {queries} --k 2"))
    assert found == [("q", "1", 'a,"b"', 4), ("q", "2", "'=1+1", 16)]


def test_a_trajectory_is_not_its_own_neighbour_but_its_twin_is(trajtui):
    write_lines("lines.csv", {"a": 0, "b": 0, "c": 0, "d": 7})
    found = table(trajtui(f"search {LINES} --k 1"))
    assert [(row[0], row[2]) for row in found] == [("a", "b"), ("b", "a"), ("c", "a"), ("d", "a")]


def test_queries_are_projected_like_the_database(trajtui):
    Path("porto.csv").write_text("id,lon,lat\na,-8.61,41.15\na,-8.60,41.15\n")
    Path("north.csv").write_text("id,lon,lat\nq,-8.61,41.25\nq,-8.60,41.25\n")
    (row,) = trajtui("search porto.csv north.csv --measure hausdorff").rows
    assert float(row["distance"]) == pytest.approx(11_106, rel=1e-3)  # 0.1 degrees of latitude


def test_clusters_name_their_medoids(trajtui):
    rows = trajtui(f"cluster {LINES} --clusters 2").rows
    expected = [("0", "'=1+1")] * 3 + [("1", "é")] * 3
    assert [(row["cluster"], row["medoid_id"]) for row in rows] == expected


def test_a_saved_model_gives_the_same_answers_again(trajtui, monkeypatch):
    for answer in ("distances", "neighbours"):
        monkeypatch.setattr(f"trajtui.answers.{answer}.ROWS_AT_A_TIME", 300)
    trained = trajtui(
        "distances demo:40 --measure ffn --train-seconds 1 --save-model m.safetensors"
    )
    expected = encoders.load("m.safetensors").pdist(load_dataset("demo:40").trajectories)
    np.testing.assert_allclose(
        [float(row["distance"]) for row in trained.rows], expected, rtol=1e-4
    )
    assert trajtui("distances demo:40 --model m.safetensors").rows == trained.rows
    reranked = trajtui("search demo:40 --model m.safetensors --index flat --rerank 40 --k 3")
    assert table(reranked) == table(trajtui("search demo:40 --measure hausdorff --k 3"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("distances lines.csv", "Add --measure"),
        (f"search {LINES} --k 6", "Set --k to 5 or less"),
        (f"search {LINES} --k 1,2", "several values"),
        (f"search {LINES} --index dita", "indexes only"),
        (f"cluster {LINES} --measure cdds", "needs timestamps"),
        (f"cluster {LINES} --measure t3s", "too few to train"),
        ("cluster demo:40 --measure t3s --train-seconds 0", "untrained"),
        ("cluster demo:40 --model lines.csv", "lines.csv"),
    ],
)
def test_a_refusal_leaves_the_old_file(trajtui, line, message):
    Path("old.csv").write_text("old")
    ended = trajtui(f"{line} --out old.csv")
    assert (ended.status, Path("old.csv").read_text()) == (2, "old") and message in ended.err
