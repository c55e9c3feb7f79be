"""Times and order, however they are written."""

from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, assert_trips, moment, table
from trajtui import load_dataset

REPORTED = LAYOUTS.parent / "reported"
DAY = 86_400
PLACE = "{id},{lon},{lat},"


def times(dataset):
    return dataset.trajectories.points[:, 2].tolist()


def walk(cells, header="time"):
    return f"id,easting,northing,{header}\n" + "".join(
        f"a,{5000 + n},5000,{cell}\n" for n, cell in enumerate(cells)
    )


@pytest.mark.parametrize(
    "name", ["date_hhmmss", "time_zero", "cut_short", "one_untimed", "browser_dates", "minutes"]
)
def test_reported_files(name):
    expected = load_dataset(REPORTED / "clean.csv").trajectories.points.copy()
    expected[:, 2] -= expected[0, 2] * (name == "minutes")
    dataset = load_dataset(REPORTED / f"{name}.csv")
    np.testing.assert_array_equal(dataset.trajectories.points, expected)
    is_counted = any("1 of 18 points have no time" in w for w in dataset.report.warnings)
    assert is_counted == (name in ("time_zero", "cut_short", "one_untimed"))


def test_reported_sequence():
    clean, found = (load_dataset(REPORTED / f"{name}.csv") for name in ("clean", "seq_order"))
    for name, points in zip(found.ids, found.trajectories, strict=True):
        np.testing.assert_allclose(points, clean.trajectories[clean.ids.index(name)][:, :2])


def test_reported_frames_in_any_order(load):
    header, *rows = (REPORTED / "pitch.csv").read_text().splitlines()
    dataset = load("\n".join([header, *rows[::-1]]), crs="metres")
    first = dataset.trajectories[dataset.ids.index("t1")]
    np.testing.assert_allclose(first[:3], [[20, 30], [20.02, 30.03], [20.04, 30.06]])


def test_reported_clock_change():
    path = REPORTED / "clock_goes_back.csv"
    with pytest.raises(InputError, match=r"clock change.*--time-zone"):
        load_dataset(path)
    assert np.diff(times(load_dataset(path, time_zone="Europe/Lisbon"))).tolist() == [60] * 3


@pytest.mark.parametrize(
    "name", ["frame", "frame_id", "order", "shape_pt_sequence", "PointIndex", "step", "seq_no"]
)
def test_a_sequence_orders_the_points(load, name):
    dataset = load(walk([10, 2, 1, 3], name))
    assert (dataset.trajectories.points - 5000).tolist() == [[2, 0], [1, 0], [3, 0], [0, 0]]


def test_a_sequence_breaks_ties_of_time(load):
    dataset = load(walk(["5,2", "5,1", "4,9"], "time,seq"))
    assert (dataset.trajectories.points[:, 0] - 5000).tolist() == [2, 1, 0]


def test_a_sequence_that_starts_again_is_refused(load):
    text = walk([1, 2, 3, 1, 2], "seq")
    with pytest.raises(InputError, match="order=none"):
        load(text)
    points = load(text, columns="order=none,id=id").trajectories.points
    assert (points[:, 0] - 5000).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("t_ms", 1e-3),
        ("elapsed[h]", 3600),
        ("TimeMinutes", 60),
        ("Zeit (µs)", 1e-6),
        ("hours", 3600),
    ],
)
def test_units_in_names(load, name, seconds):
    assert times(load(walk([0, 1, 2], name))) == pytest.approx([0, seconds, 2 * seconds])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,time", "{d:%F},{d:%H%M%S}.00"),
        ("date,time", "20.161.031,{d:%H%M%S}"),
        ("date,utc", "{d:%d%m%Y},{d:%H%M%S}"),
        ("date (ddmmyy),time", "{d:%d%m%y},{d:%H%M%S}"),
        ("date,time", "{d:%F} 00:00:00,1899-12-30 {d:%T}"),
        ("year,month,day,hour,minute,second", "{d:%Y,%m,%d,%H,%M,%S}"),
        ("sec,min,hr,day,month,yr", "{d:%S,%M,%H,%d,%b,%y}"),
        ("year,doy,time", "{d:%Y,%j,%T}"),
        ("date,hour,min,sec", "{d:%F,%H,%M,%S}"),
        ("seen", "{d:%a %b %d %T} UTC {d:%Y}"),
        ("time", "{d:%d/%b/%Y:%T} +0000"),
        ("time", "{d:%Y:%m:%d %T}"),
    ],
)
def test_spellings(load, header, cells):
    assert_trips(load(table("id,lon,lat," + header, PLACE + cells)))


def test_a_clock_that_lost_its_zeros(load):
    cells = ["19700102,235950", "19700103,5", "19700103,10203.5"]
    assert times(load(walk(cells, "date,time"))) == [172790, 172805, 176523.5]


@pytest.mark.parametrize(
    ("cells", "time_format", "step"),
    [
        (["20240319,1059", "20240319,1100"], "%Y%m%d %H%M", 60),
        (["20240319,32470", "20240319,32490"], "s", 20),
        (["190324,235959", "200324,1"], "dmy", 2),
    ],
)
def test_doubtful_digits_are_refused(load, cells, time_format, step):
    with pytest.raises(InputError, match="--time-format"):
        load(walk(cells, "date,time"))
    assert np.diff(times(load(walk(cells, "date,time"), time_format=time_format))) == [step]


def test_a_clock_alone_passes_midnight(load):
    assert np.diff(times(load(walk(["235930", "000000", "000030"], "hhmmss")))).tolist() == [30, 30]


@pytest.mark.parametrize("row", [0, 2, 4, 14])
@pytest.mark.parametrize(
    "cell", ["", "1970-01-01 00:00:00", "1899-12-30 00:00:00", "9999-12-31 23:59:59"]
)
@pytest.mark.parametrize("way", [1, -1])
def test_placeholders_are_interpolated(load, row, cell, way):
    rows = [(*r[:3], cell if n == row else f"{moment(r[3]):%F %T}") for n, r in enumerate(ROWS)]
    rows = sorted(rows[::way], key=lambda r: r[0])
    assert_trips(load("id,lon,lat,time\n" + "\n".join(",".join(map(str, r)) for r in rows)))


def test_minus_one_is_a_time_only_in_its_place(load):
    assert times(load(walk([0, 10, -1, 30]))) == [0, 10, 20, 30]
    assert times(load(walk([-1, 0, 1]))) == [-1, 0, 1]


def test_years_between_real_times_are_kept(load):
    cells = [0, 4e8, 8e8, 12e8]
    assert times(load(walk(cells))) == cells


def test_a_date_cut_short(load):
    assert_trips(load(table(row=PLACE + "{d:%F %T}")[:-5]))


def test_a_trip_without_times_is_left_out(load):
    text = table() + "x,116.3,39.9,\nx,116.31,39.9,\n"
    assert_trips(dataset := load(text))
    assert dataset.report.dropped == {"trajectories without times": 1}
    assert len(load(text, columns="time=none").ids) == 4


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Berlin", "Australia/Lord_Howe"])
@pytest.mark.parametrize("step", [600, 3600, -900])
def test_a_year_of_local_times(load, zone, step):
    true = list(range(1_704_067_200, 1_735_000_000, abs(step)))
    if step != 3600:  # only the days around each change
        days = range(true[0], true[-1], DAY)
        ahead = {day: datetime.fromtimestamp(day, ZoneInfo(zone)).utcoffset() for day in days}
        changes = [day for day, after in pairwise(days) if ahead[day] != ahead[after]]
        true = [t for day in changes for t in range(day - DAY, day + 2 * DAY, abs(step))]
        assert len(changes) == 2
    elif zone.endswith("Howe"):  # half an hour, which hourly times cannot show
        true = true[:2000]
    cells = [f"{datetime.fromtimestamp(t, ZoneInfo(zone)):%F %T}" for t in true]
    assert times(load(walk(cells[:: np.sign(step)]), time_zone=zone)) == true


@pytest.mark.parametrize("form", ["{:%FT%T%z}", "{:%F %T} America/Chicago"])
def test_a_clock_change_moves_no_trip_of_another_zone(load, form):
    true = list(range(1_730_611_800, 1_730_622_600, 600))  # from 05:30 UTC on 3 November 2024
    east = [f"{datetime.fromtimestamp(t, ZoneInfo('America/New_York')):%F %T}" for t in true]
    west = [form.format(datetime.fromtimestamp(t, ZoneInfo("America/Chicago"))) for t in true]
    text = walk(east) + walk(west).partition("\n")[2].replace("a,", "b,")
    dataset = load(text, time_zone="America/New_York")
    assert [trip[:, 2].tolist() for trip in dataset.trajectories] == [true, true]
    assert not dataset.report.warnings


def test_the_spring_change(load):
    text = walk(["2024-03-31 01:58", "2024-03-31 01:59", "2024-03-31 03:00", "2024-03-31 03:01"])
    assert "spring clock change" in load(text).report.warnings[0]
    with pytest.raises(InputError, match="skipped"):
        load(text, time_zone="Europe/Lisbon")


@pytest.mark.parametrize(
    ("suffix", "zone", "hours"),
    [
        (" EDT", None, -4),
        (" GMT+0530 (India Standard Time)", None, 5.5),
        (" Asia/Tokyo", None, 9),
        (" America/Lima", None, -5),
        (" CST", "Asia/Shanghai", 8),
        ("Z", "Asia/Tokyo", 0),
        ("", "-03:00", -3),
    ],
)
def test_zones(load, suffix, zone, hours):
    dataset = load(walk([f"2024-07-01 00:00:00{suffix}"]), time_zone=zone)
    assert times(dataset) == [1_719_792_000 - hours * 3600]


def test_an_unknown_zone_is_refused(load):
    with pytest.raises(InputError, match="--time-zone 'Mars' is not"):
        load(table(), time_zone="Mars")
