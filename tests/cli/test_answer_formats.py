import csv
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy.spatial.distance import cdist

import encoders
import measures
from tests.cli.test_answer_commands import HEIGHTS, LINES, WRITTEN, lines, table, write_lines  # noqa: F401
from trajtui import load_dataset

MODELS = Path(__file__).parents[1] / "fixtures/released/models"


def rows_of(name):
    with Path(name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "command", ["distances", "search --k 2", "search --radius 20", "cluster --clusters 2"]
)
def test_parquet_holds_the_rows_of_the_csv_with_the_ids_as_they_are(trajtui, command):
    assert trajtui(f"{command} {LINES} --out a.parquet").status == 0
    found, expected = pq.read_table("a.parquet").to_pylist(), trajtui(f"{command} {LINES}").rows
    assert "=1+1" in {value for row in found for value in row.values()}
    assert found == [
        {name: type(row[name])(cell.lstrip("'")) for name, cell in text.items()}
        for row, text in zip(found, expected, strict=True)
    ]


def test_npy_is_the_matrix_with_its_ids_beside_it(trajtui):
    heights = np.array([*HEIGHTS.values()])
    rows = [["row", str(n), name] for n, name in enumerate(WRITTEN)]
    write_lines("queries.csv", {"p": 26, "q": 3, "r": 9})
    trajtui(f"distances {LINES} queries.csv --out d.npy")
    assert np.array_equal(np.load("d.npy"), abs(heights[:, None] - [26, 3, 9]))
    columns = [["column", str(n), name] for n, name in enumerate("pqr")]
    assert rows_of("d.ids.csv") == [["axis", "position", "id"], *rows, *columns]
    assert "d.ids.csv" in trajtui(f"distances {LINES} --out d.npy").err
    assert np.array_equal(np.load("d.npy"), abs(heights[:, None] - heights))
    assert rows_of("d.ids.csv")[1:] == rows


def test_the_matrix_of_a_similarity_has_its_diagonal(trajtui):
    trajtui("distances demo:7 --measure cdds --out d.npy")
    trips, found = load_dataset("demo:7").trajectories, np.load("d.npy")
    np.testing.assert_allclose(found, measures.cdist(trips, trips, "cdds"))
    assert found.diagonal().all() and np.array_equal(found, found.T)


def test_the_ids_never_replace_a_file_of_the_users(trajtui):
    write_lines("d.ids.csv", {"mine": 1})
    before = Path("d.ids.csv").read_bytes()
    ended = trajtui(f"distances {LINES} --out d.npy")
    assert ended.status == 2 and "holds something else" in ended.err
    assert Path("d.ids.csv").read_bytes() == before and not Path("d.npy").exists()


@pytest.mark.parametrize("out", ["d.npy", "d.parquet"])
def test_a_failure_midway_leaves_the_old_files(trajtui, monkeypatch, out):
    trajtui(f"distances {LINES} queries.csv --out {out}")
    before = {path: path.read_bytes() for path in Path().glob("d.*")}
    answers = [np.zeros((9, 9))]

    def once(xs, ys, *args, **options):
        if not answers:
            raise MemoryError
        return answers.pop()[: len(xs), : len(ys)]

    monkeypatch.setattr(measures, "cdist", once)
    assert trajtui(f"distances {LINES} --out {out}").status == 1
    assert before and {path: path.read_bytes() for path in Path().glob("d.*")} == before


@pytest.mark.parametrize("name", ["ffn-dtw-1", "landmark-hausdorff-1", "t2vec-dtw-1"])
def test_vectors_give_the_models_distances_under_the_metric_named(trajtui, monkeypatch, name):
    path = MODELS / f"{name}.safetensors"
    model = encoders.load(path)
    monkeypatch.setattr("trajtui.answers.vectors.ROWS_AT_A_TIME", model.dim)
    data = load_dataset("demo:9", like=model)
    for out in ("v.npy", "v.parquet", "v.csv"):
        ended = trajtui(f"embed demo:9 --model {path} --out {out}")
    vectors, parquet = np.load("v.npy"), pq.read_table("v.parquet")
    metric = parquet.schema.metadata[b"metric"].decode()
    assert f"by {metric} distance" in ended.err
    expected = model.cdist(data.trajectories, data.trajectories)
    np.testing.assert_allclose(cdist(vectors, vectors, metric), expected, rtol=1e-3, atol=1e-5)
    text = np.array(rows_of("v.csv")[1:])
    assert np.array_equal(text[:, 1:].astype(np.float32), vectors)
    assert np.array_equal(np.column_stack(parquet.columns[1:]), vectors)
    listed = [row[2] for row in rows_of("v.ids.csv")[1:]]
    assert list(data.ids) == listed == list(text[:, 0]) == parquet["id"].to_pylist()


def test_a_radius_takes_all_within_it_and_on_it(trajtui):
    expected = [
        (a, str(rank), b, apart)
        for a, y in WRITTEN.items()
        for rank, (apart, b) in enumerate(
            sorted((abs(y - z), b) for b, z in WRITTEN.items() if b != a and abs(y - z) <= 25), 1
        )
    ]
    assert table(trajtui(f"search {LINES} --radius 25")) == expected
    assert table(trajtui(f"search {LINES} --radius 25 --k 1")) == [
        row for row in expected if row[1] == "1"
    ]
    nothing = trajtui(f"search {LINES} queries.csv --radius 1")
    assert nothing.out == "query_id,rank,id,distance\n"


def test_a_radius_is_not_held_to_the_default_k(trajtui):
    assert len(trajtui("search demo:70 demo:1 --measure hausdorff --radius 1e9").rows) == 70


def test_search_can_train_its_model(trajtui):
    ended = trajtui("search demo:40 demo:1 --measure ffn --train-seconds 0.3 --k 2")
    assert len(ended.rows) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("embed demo:40 --measure dtw", "--target dtw"),
        ("embed demo:40 --measure tmn", "two trajectories at once"),
        (f"search {LINES} --out a.npy", ".parquet"),
        (f"search {LINES} --radius -1", "0 or more"),
        (f"search {LINES} --radius nan", "0 or more"),
        ("search demo:40 --measure ffn --radius 5", "needs an exact measure"),
    ],
)
def test_refusals(trajtui, line, message):
    ended = trajtui(line)
    assert ended.status == 2 and message in ended.err
