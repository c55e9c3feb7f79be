import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from measures import ExactIndex
from tests.cli.test_answer_commands import LINES, lines, table, write_lines  # noqa: F401
from trajtui import load_dataset

MODEL = Path(__file__).parents[1] / "fixtures/released/models/ffn-dtw-1.safetensors"


def write_rides(name, count, seed, lon=151.2):
    """Around Sydney, each with a pause of an hour after its fourth point."""
    random, rows = np.random.default_rng(seed), ["ride,lon,lat,time"]
    for ride in range(count):
        path = np.array([lon, -33.87]) + random.normal(0, 0.002, (8, 2)).cumsum(axis=0)
        times = 1_700_000_000 + 20 * np.arange(8) + 3600 * (np.arange(8) > 3)
        rows += [f"={seed}é{ride},{x},{y},{t}" for (x, y), t in zip(path, times, strict=True)]
    Path(name).write_text("\n".join(rows), encoding="utf-8")


@pytest.mark.parametrize(
    ("built", "asks"),
    [
        ("--measure erp --split-gap 600", ["q.csv --k 4", "--k 2", "q.csv --radius 8000", ""]),
        ("--measure cdds --eps 500", ["q.csv --k 3", "--radius 30"]),
    ],
)
def test_an_index_answers_as_its_data_does(trajtui, built, asks):
    write_rides("rides.csv", 30, 1)
    write_rides("q.csv", 3, 2, lon=151.204)
    expected = [trajtui(f"search rides.csv {ask} {built}") for ask in asks]
    assert trajtui(f"index rides.csv {built} --out r.index").status == 0
    Path("rides.csv").unlink()
    for ask, direct in zip(asks, expected, strict=True):
        assert direct.rows and trajtui(f"search r.index {ask}").out == direct.out
    assert trajtui(f"search r.index {asks[0]} {built}").out == expected[0].out


@pytest.mark.parametrize("rerank", [0, 9])
def test_a_learned_index_answers_as_its_data_does(trajtui, rerank):
    built = f"--model {MODEL} --rerank {rerank}"
    trajtui(f"index demo:60 {built} --out m.index")
    direct = trajtui(f"search demo:60 demo:4 {built} --k 3")
    assert direct.rows and trajtui("search m.index demo:4 --k 3").out == direct.out
    assert "ffn, trained towards dtw" in trajtui("info m.index").out
    assert "target is dtw" in trajtui("search m.index demo:4 --target frechet").err
    assert trajtui("search m.index --k 1").status == (0 if rerank else 2)


def test_added_trips_are_found_under_their_ids(trajtui):
    trajtui(f"index {LINES} --out a.index")
    write_lines("more.csv", {"new": 25, "x": 28})
    before = Path("a.index").read_bytes()
    assert "such as 'x'" in trajtui("index a.index --add more.csv --out b.index").err
    assert not Path("b.index").exists()
    assert trajtui("index a.index --add more.csv --id-prefix b- --out b.index").status == 0
    found = table(trajtui("search b.index queries.csv --k 3"))
    assert [row[2:] for row in found] == [("b-new", 1), ("b-x", 2), ('a,"b"', 4)]
    assert Path("a.index").read_bytes() == before
    assert "lines.csv, more.csv" in trajtui("info b.index").out


def test_queries_may_be_spelled_otherwise(trajtui):
    trajtui(f"index {LINES} --columns id=id,x=x,y=y --out a.index")
    Path("other.csv").write_text("who,e,n\nq,0,26\nq,500,26\n")
    found = trajtui("search a.index other.csv --columns id=who,x=e,y=n --k 1")
    assert table(found) == [("q", "1", 'a,"b"', 4)]


@pytest.mark.parametrize(("ids", "second"), [(None, "1"), ([7, 8, 9], "8")])
def test_an_index_from_python_is_searched(trajtui, ids, second):
    trips = load_dataset("lines.csv", crs="metres").trajectories[:3]
    ExactIndex(trips, "hausdorff").save("p.index", ids=ids, notes={"trajtui": "mine"})
    assert table(trajtui("search p.index queries.csv --crs metres"))[1] == ("q", "2", second, 16)


def test_an_index_says_what_it_is(trajtui):
    trajtui(f"index {LINES} --out a.index")
    for line in ("a.index", "info a.index"):
        ended = trajtui(line)
        assert ended.status == 0 and "hausdorff" in ended.out and "--crs metres" in ended.out
    assert json.loads(trajtui("info a.index --json").out)["size"] == 6


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("search a.index --measure dtw", "measure is hausdorff"),
        ("search a.index --precision float32", "precision is float64"),
        ("search a.index --index scan", "index is bounds"),
        ("search a.index queries.csv --split-gap 5", "without --split-gap"),
        ("search a.index queries.csv --project EPSG:3857", "without --project"),
        ("search a.index rides.csv --crs lonlat", "the index is in metres"),
        (f"search a.index --model {MODEL}", "Drop --model"),
        ("search a.index --k 6", "Set --k to 5"),
        ("search a.index --out a.index", "would destroy"),
        ("search a.index queries.csv --out queries.csv", "would destroy"),
        ("index a.index --add queries.csv --out ./a.index", "would destroy"),
        ("index a.index --add queries.csv --out queries.csv", "would destroy"),
        (f"index {LINES} --out lines.csv", "would destroy"),
        (f"index {LINES} --out -", "stdout"),
        (f"index {LINES} --add queries.csv --out b.index", "is none"),
        ("index a.index --out b.index", "--add"),
        ("cluster a.index --measure dtw", "is a saved index"),
        ("run --data a.index", "is a saved index"),
        ("search b.index", "no file or folder"),
        ("search cut.index", "damaged"),
    ],
)
def test_a_refusal_changes_no_file(trajtui, line, message):
    trajtui(f"index {LINES} --out a.index")
    write_rides("rides.csv", 2, 1)
    Path("cut.index").write_bytes(Path("a.index").read_bytes()[:-70])
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    ended = trajtui(line)
    assert ended.status == 2 and message in ended.err
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


def test_searching_an_exact_index_loads_no_library_that_it_can_spare(trajtui):
    trajtui(f"index {LINES} --out a.index")
    command = [sys.executable, "-X", "importtime", "-m", "trajtui", "search", "a.index", "--k", "1"]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    ended = subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
    loaded = {line.rpartition("|")[2].strip() for line in ended.stderr.splitlines()}
    assert "pyarrow" in loaded and not loaded & {"pandas", "torch", "faiss", "textual"}
