from pathlib import Path

import pytest

SEARCH = "search roads.csv --crs metres --part"
NOON = 1_700_000_000


def write(name, trips, header="id,x,y"):
    rows = [",".join(map(str, (trip, *row))) for trip, points in trips.items() for row in points]
    Path(name).write_text("\n".join([header, *rows]))


@pytest.fixture(autouse=True)
def roads(trajtui):
    """As a whole `short` is nearest to the query, but `long` passes closer."""
    trips = {
        "far": [(x, 900) for x in range(400, 1000, 100)],
        "long": [(x, 3) for x in range(0, 2000, 100)],
        "short": [(x, 10) for x in (500, 600, 700)],
    }
    write("roads.csv", trips)
    write("query.csv", {"q": [(500, 0), (600, 0), (700, 0)]})
    timed = {name: [(x, y, NOON + x) for x, y in points[::-1]] for name, points in trips.items()}
    write("timed.csv", timed, "id,x,y,time")


def cells(ended):
    assert ended.status == 0, ended.err
    return [" ".join(row.values()) for row in ended.rows]


@pytest.mark.parametrize(("measure", "each"), [("dtw", 3), ("frechet", 1), ("hausdorff_points", 1)])
def test_trips_are_ranked_by_their_best_stretch(trajtui, measure, each):
    ended = trajtui(f"{SEARCH} query.csv --measure {measure} --k 2")
    assert cells(ended) == [f"q 1 long {3 * each} 5 8", f"q 2 short {10 * each} 0 3"]
    assert list(ended.rows[0]) == ["query_id", "rank", "id", "distance", "start", "stop"]


def test_none_is_found_in_itself(trajtui, monkeypatch):
    monkeypatch.setattr("trajtui.answers.parts._MOST_QUERIES", 2)
    found = cells(trajtui(f"{SEARCH} --measure dtw --k 1"))
    assert [row.split()[0:3:2] for row in found[:2]] == [["far", "short"], ["long", "short"]]
    assert found[2:] == ["short 1 long 21 5 8"]


def test_times_tell_where_it_is_in_an_unsorted_file(trajtui):
    ended = trajtui("search timed.csv query.csv --crs metres --part --measure dtw --k 1")
    assert cells(ended) == [f"q 1 long 9 5 8 {NOON + 500} {NOON + 700}"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--measure ffn", "ffn is learned"),
        ("--model m.safetensors", "Drop --model"),
        ("--measure dtw --radius 0", "Drop --radius"),
        ("--measure dtw --index scan", "Drop --index"),
        ("--measure dtw --device cuda", "Drop --device"),
        ("--measure dtw --k 3", "--k 3 is more"),
        ("--measure stedr", "spatial measure"),
    ],
)
def test_what_does_not_go_with_it_is_refused(trajtui, flags, words):
    ended = trajtui(f"{SEARCH} {flags}")
    assert (ended.status, ended.out) == (2, "")
    assert words in " ".join(ended.err.split())


def test_a_saved_index_is_refused(trajtui):
    trajtui("index roads.csv --crs metres --measure dtw --index scan --out roads.index")
    assert "Give the data itself" in " ".join(trajtui("search roads.index --part").err.split())


def test_a_stretch_is_found_across_the_antimeridian(trajtui):
    equator = [((lon + 180) % 360 - 180, 0) for lon in range(170, 190)]
    write("seas.csv", {"east": equator, "north": [(0, 60), (1, 61)]}, "id,lon,lat")
    write("hop.csv", {"q": [(179, 1), (-180, 1), (-179, 1)]}, "id,lon,lat")
    (row,) = trajtui("search seas.csv hop.csv --part --measure dtw --ground sphere --k 1").rows
    assert (row["id"], row["start"], row["stop"]) == ("east", "9", "12")
    assert float(row["distance"]) == pytest.approx(3 * 111_195.08)
