"""`--window` and `--normalise`, from the command line to the values and the labels."""

from pathlib import Path

import pytest

from trajtui.cli.flags import with_switches_set

# b waits at the start and a at the end, so only a path two cells off the diagonal costs nothing.
TRIPS = {"a": (0, 900, 900, 900), "b": (0, 0, 0, 900)}
RUN = "run --data demo:200 --task knn --size 40 --queries 5 --k 3 --index scan --target dtw"


@pytest.mark.parametrize(
    ("flags", "value"),
    [
        ("--window none", 0),
        ("--window 1", 900),
        ("--normalise --window 1", 112.5),
        ("--window 1 --normalise no", 900),
    ],
)
def test_the_flags_reach_the_distances(trajtui, flags, value):
    rows = [f"{name},{x},0" for name, xs in TRIPS.items() for x in xs]
    Path("trips.csv").write_text("\n".join(["id,x,y", *rows]))
    ended = trajtui(f"distances trips.csv --measure dtw --crs metres --out - {flags}")
    assert [float(row["distance"]) for row in ended.rows] == [pytest.approx(value)]


@pytest.mark.parametrize("rest", [[], ["trips.csv"], ["--k", "3"]])
def test_a_bare_switch_takes_no_word_from_its_neighbours(rest):
    assert with_switches_set(["--normalise", *rest]) == ["--normalise=yes", *rest]
    assert with_switches_set(["--normalise", "no,yes", *rest]) == ["--normalise", "no,yes", *rest]


def test_a_sweep_makes_rows_only_where_it_bears(trajtui):
    ended = trajtui(f"{RUN} --target sspd --measures dtw,sspd --window 5,20 --normalise --out -")
    assert [(row["measure"], row["window"], row["normalise"]) for row in ended.rows] == [
        ("dtw", "5", "true"),
        ("dtw", "20", "true"),
        ("sspd", "", ""),
    ]


def test_a_lone_window_is_named_in_the_report_and_the_verdict(trajtui):
    ended = trajtui(f"{RUN} --measures dtw --window 5")
    assert "Compute dtw window=5 exactly" in ended.out + ended.err
