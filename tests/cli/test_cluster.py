import re
from pathlib import Path

import pytest

# Level lines: the Hausdorff distance of two is their difference in height.
HEIGHTS = [500, 1000, 1010, 1020, 1030, 0, 10, 20]
LINES = "cluster lines.csv --crs metres --measure hausdorff"
DBSCAN = f"{LINES} --method dbscan"


@pytest.fixture(autouse=True)
def lines(trajtui):
    rows = [f"t{y},{x},{y}" for y in HEIGHTS for x in (0, 500)]
    Path("lines.csv").write_text("\n".join(["id,x,y", *rows]))


def test_dbscan_marks_noise_and_core_trips(trajtui):
    ended = trajtui(f"{DBSCAN} --radius 10 --min-trips 3")
    assert [int(row["cluster"]) for row in ended.rows] == [-1, 0, 0, 0, 0, 1, 1, 1]
    assert [row["id"] for row in ended.rows if row["core"] == "true"] == ["t1010", "t1020", "t10"]
    assert "Found 2 clusters. Noise (cluster -1): 1 of 8 trips." in ended.err
    assert "Warning" not in ended.err and "Shrunk" not in ended.err


@pytest.mark.parametrize(
    "radius", ["", "--radius -1", "--radius nan", "--radius inf", "--radius 5m"]
)
def test_a_bad_radius_gets_suggestions_from_the_data(trajtui, radius):
    ended = trajtui(f"{DBSCAN} --min-trips 3 {radius} --out found.csv")
    assert ended.status and not Path("found.csv").exists()
    assert "25% at --radius 10, 50% at --radius 20, 90% at --radius 490" in ended.err


@pytest.mark.parametrize("flags", ["lcss --radius 200", "cdds --radius 0"])
def test_a_radius_beyond_the_measures_range_is_refused(trajtui, flags):
    ended = trajtui(f"cluster demo:30 --method dbscan --measure {flags}")
    assert ended.status and "takes in every trip" in ended.err


@pytest.mark.parametrize("radius", [1, 5000])
def test_a_radius_that_tells_nothing_apart_gets_a_warning(trajtui, radius):
    ended = trajtui(f"{DBSCAN} --radius {radius}")
    assert len(ended.rows) == 8 and re.search(r"Warning: .* at --radius", ended.err)


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        ("--radius 5", "--radius does not go with --method kmedoids"),
        ("--min-trips 5", "--min-trips does not go with"),
        ("--method dbscan --radius 5 --clusters 2", "--clusters does not go with"),
        ("--method dbscan --radius 5 --sample 4", "--sample does not go with"),
        ("--method dbscna", "Did you mean dbscan?"),
        ("--clusters 4 --sample 3", "cannot hold 4 clusters"),
    ],
)
def test_flags_that_do_not_go_together(trajtui, flags, problem):
    ended = trajtui(f"{LINES} {flags}")
    assert ended.status and problem in ended.err and not ended.out


@pytest.mark.parametrize(
    ("name", "value", "why"),
    [("MOST_FOR_THE_MATRIX", 7, "take long"), ("memory_limit", lambda: 100, "not fit")],
)
def test_sampling_is_automatic_and_announced(trajtui, monkeypatch, name, value, why):
    line = f"{LINES} --clusters 3"
    monkeypatch.setattr("trajtui.answers.clusters.usual_sample", lambda _: 4)
    assert "Sampling" not in trajtui(line).err
    monkeypatch.setattr(f"trajtui.answers.clusters.{name}", value)
    ended = trajtui(line)
    assert why in ended.err and "4 of the 8 trips" in ended.err
    assert [row["cluster"] for row in ended.rows] == list("01111222")
    assert "Sampling" not in trajtui(f"{line} --sample 8").err
