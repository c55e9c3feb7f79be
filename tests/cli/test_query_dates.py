"""A second file whose dates may be day first or month first."""

import shlex
from pathlib import Path

import pytest

ONE_DAY = ["03/04/2024 07:00", "03/04/2024 07:01", "03/04/2024 07:02"]
MIDNIGHT = ["03/04/2024 23:59", "04/04/2024 00:00", "04/04/2024 00:01"]
EITHER_FIRST = ["03/04/2024 07:00", "04/03/2024 07:00", "04/03/2024 07:01"]


def write(name, times, trips=1):
    rows = [
        f"{name[0]}{trip},{168.1 + n / 100},{-44.8 + n * n * (trip + 1) / 500},{time}"
        for trip in range(trips)
        for n, time in enumerate(times)
    ]
    Path(name).write_text("\n".join(["trip,lon,lat,time", *rows]))


@pytest.fixture(autouse=True)
def trips(trajtui):
    write("trips.csv", [time.replace("03/", "23/") for time in ONE_DAY], 3)


@pytest.mark.parametrize("times", [ONE_DAY, MIDNIGHT])
@pytest.mark.parametrize("command", ["search t.index", "search trips.csv", "distances trips.csv"])
def test_an_order_that_changes_no_number_is_not_asked_for(trajtui, command, times):
    write("new.csv", times)
    trajtui("index trips.csv --measure dtw --out t.index")
    line = f"{command} new.csv --measure dtw"
    found = trajtui(line)
    assert found.rows and found.out == trajtui(f"{line} --time-format dmy").out


@pytest.mark.parametrize(
    ("built", "times", "line"),
    [
        ("dtw", EITHER_FIRST, "search t.index new.csv"),
        ("dtw", EITHER_FIRST, "search t.index --queries=new.csv"),
        ("dtw", EITHER_FIRST, "search trips.csv new.csv --measure dtw"),
        ("dtw --split-gap 600", MIDNIGHT, "search t.index new.csv"),
        ("stlcss", ONE_DAY, "search t.index new.csv"),
        ("dtw", ONE_DAY, "distances trips.csv new.csv --measure stlcss"),
        ("dtw", ONE_DAY, "index t.index --add new.csv --out u.index"),  # it keeps the times
    ],
)
def test_an_order_that_could_is_asked_for_with_one_flag(trajtui, built, times, line):
    write("new.csv", times)
    trajtui(f"index trips.csv --measure {built} --out t.index")
    ended, settled = trajtui(line), f"{line} --time-format dmy"
    *_, command, in_python = ended.err.splitlines()
    assert ended.status == 2 and shlex.split(command) == ["trajtui", *settled.split()]
    assert in_python == "In Python: time_format='dmy'"
    assert trajtui(settled).status == 0
