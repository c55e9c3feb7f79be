"""What could be misread gets a message, and the option that it names settles it."""

import numpy as np
import pyproj
import pytest

from measures.errors import InputError
from tests.data.trips import ROWS, assert_trips, table
from trajtui.data.errors import ColumnsError

UTM = [(name, *pyproj.Proj("EPSG:32650")(lon, lat), t) for name, lon, lat, t in ROWS]
IN_PORTO = [(name, round(lon - 125, 4), lat, t) for name, lon, lat, t in ROWS]
IN_A_ROOM = [("a", 2 + 0.7 * n, 3 + 0.4 * n, n) for n in range(9)]
EXCEL = [(name, lon, lat, t / 86400 + 25569) for name, lon, lat, t in ROWS]
SWAPPED = "{id},{lat},{lon},{t}"

SETTLED = {
    "swapped": (table(row=SWAPPED), "swapped.*lon=lat,lat=lon", {"columns": "lon=lat,lat=lon"}),
    "x is latitude": (table("id,x,y,t", SWAPPED), "swapped", {"columns": "lon=y,lat=x"}),
    "T-Drive swapped": (
        table("", "{id},{d:%F %T},{lat},{lon}"),
        "swapped.*lon=4,lat=3",
        {"columns": "lon=4,lat=3"},
    ),
    "unknown names": (table("a,b,c,d"), "--columns", {"columns": "id=A,lon=b,lat=3,time=d"}),
    "no header": (table(""), "no header", {"columns": "id=1,x=2,y=3,time=4"}),
    "two ids": (
        table("user_id,trip_id,lon,lat,time", "u,{id},{lon},{lat},{t}"),
        "user_id or trip_id",
        {"columns": "id=trip_id"},
    ),
    "an id of an unknown kind too": (
        table("user_id,session_id,lon,lat,time", "u,{id},{lon},{lat},{t}"),
        "user_id or session_id",
        {"columns": "id=session_id"},
    ),
    "an unknown id": (table("Fahrt,lon,lat,time"), "id=Fahrt", {"columns": "id=Fahrt"}),
    "ids of points": (
        table("id,Fahrt,lon,lat,time", "{n},{id},{lon},{lat},{t}"),
        "single point",
        {"columns": "id=Fahrt"},
    ),
    "two longitudes": (
        table("id,raw_lon,fix_lon,lat,time", "{id},1,{lon},{lat},{t}"),
        "raw_lon or fix_lon",
        {"columns": "lon=fix_lon"},
    ),
    "an unknown time": (table("id,lon,lat,wann"), "time=wann", {"columns": "time=wann"}),
    "a short year": (
        table(row="{id},{lon},{lat},{d:%y/%m/%d %T}"),
        "which part is the year",
        {"time_format": "%y/%m/%d %H:%M:%S"},
    ),
    "a zone's name": (
        table(row="{id},{lon},{lat},{d:%F %T} CST"),
        "does not name one zone.*--time-zone",
        {"time_format": "%Y-%m-%d %H:%M:%S CST"},
    ),
    "spreadsheet days": (table(rows=EXCEL), "--time-format excel", {"time_format": "excel"}),
    "seconds called ms": (table("id,lon,lat,time_ms"), "like Unix seconds", {"time_format": "s"}),
    "metres called degrees": (table(rows=UTM), "not degrees.*--crs", {"crs": "EPSG:32650"}),
    "degrees called metres": (table("id,easting,northing,t"), "like degrees", {"crs": "lonlat"}),
}


@pytest.mark.parametrize("case", SETTLED)
def test_the_named_option_settles_it(load, case):
    text, message, options = SETTLED[case]
    with pytest.raises(InputError, match=message):
        load(text)
    assert_trips(load(text, **options))


def test_a_headerless_shape_alone_does_not_say_which_is_latitude(load):
    text = table("", "{id},{d:%F %T},{lon},{lat}", IN_PORTO)
    with pytest.raises(ColumnsError, match="which of") as refusal:
        load(text)
    assert refusal.value.preview.guess == {"id": "1", "time": "2", "lon": "3", "lat": "4"}
    assert refusal.value.preview.rows[0] == ["007", "2016-10-31 23:10:00", "-8.7", "39.95"]
    assert "+lon_0=-8.6" in load(text, columns="lon=3,lat=4").projection
    assert "+lon_0=-8.6" in load(text, name="007.txt").projection


@pytest.mark.parametrize("header", ["id,x,y,t", "id,x,y,speed"])
def test_small_metres_are_not_taken_for_degrees(load, header):
    with pytest.raises(InputError, match=r"degrees or metres.*--crs metres"):
        load(table(header, rows=IN_A_ROOM))
    points = load(table(header, rows=IN_A_ROOM), crs="metres").trajectories.points
    assert points[:, :2].tolist() == [list(row[1:3]) for row in IN_A_ROOM]


def test_x_and_y_are_read_by_their_values_and_say_so(load):
    metres, degrees = load(table("id,x,y,t", rows=UTM)), load(table("id,x,y,t"))
    np.testing.assert_array_equal(metres.trajectories.points, [row[1:] for row in UTM])
    assert metres.projection is None
    assert "taken as metres" in metres.report.warnings[0]
    assert_trips(degrees)
    assert "taken as longitude" in degrees.report.warnings[0]


def test_crs_mistaken_for_project(load):
    with pytest.raises(InputError, match="look like degrees"):
        load(table(), crs="EPSG:3857")


def test_ids_rounded_by_a_spreadsheet(load):
    with pytest.raises(InputError, match="spreadsheet rounded"):
        load(table(row="1.37264E+18,{lon},{lat},{t}"))


def dated(*dates):
    return "id,lon,lat,time\n" + "".join(f"a,116.3,39.9,{date} 00:00\n" for date in dates)


def days(dataset):
    return sorted(set(dataset.trajectories.points[:, 2] // 86400))


def test_day_and_month(load):
    with pytest.raises(InputError, match=r"'02/01/1970' could be day first.*--time-format dmy"):
        load(dated("02/01/1970"))
    assert days(load(dated("02/01/1970"), time_format="dmy")) == [1]
    assert days(load(dated("02/01/1970"), time_format="mdy")) == [31]
    assert days(load(dated("01/01/1970"))) == [0]


@pytest.mark.parametrize(("proof", "expected"), [("13/01/1970", [1, 12]), ("1/13/1970", [12, 31])])
def test_a_late_date_settles_the_early_ones(load, small_blocks, proof, expected):
    assert days(load(dated(*["02/01/1970"] * 300, proof))) == expected


def test_both_orders_in_one_file(load):
    with pytest.raises(InputError, match="not in the order dmy"):
        load(dated("13/01/1970", "01/13/1970"))


def test_a_joined_id_and_no_time(load):
    text = table("user,trip,lon,lat,time", "u,{id},{lon},{lat},{t}")
    dataset = load(text, columns="id=user+trip,time=none")
    assert_trips(dataset, timed=False, ids=["u/007", "u/008", "u/009"])


def test_a_table_without_ids_is_one_trip(load):
    assert load(table("lon,lat,speed", "{lon},{lat},3", ROWS[:5]), name="walk.csv").ids == ["walk"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "id=nope"}, "no single column 'nope'.*id, lon, lat, time"),
        ({"columns": "lon=lat,lat=lat"}, "two roles"),
        ({"columns": "colour=id"}, "Unknown role"),
        ({"time_format": "soon"}, "not understood"),
        ({"crs": "EPSG:1"}, "not a known coordinate system"),
        ({"project": "EPSG:4326"}, "not in metres"),
        ({"bbox": "3,2,1"}, "not a box"),
        ({"split_gap": -1}, "above 0"),
        ({"long": "cut"}, "drop, split, truncate"),
        ({"colums": "id=id"}, "Did you mean columns"),
    ],
)
def test_bad_options(load, options, message):
    with pytest.raises(InputError, match=message):
        load(table(), **options)


def test_longitudes_that_run_to_360(load):
    text = table(rows=[(name, lon + 360, lat, t) for name, lon, lat, t in IN_PORTO])
    assert load(text).projection == load(table(rows=IN_PORTO)).projection
    assert load(text, crs="lon360").projection == load(table(rows=IN_PORTO)).projection


def test_times_that_lost_their_seconds(load):
    dataset = load(table(row="{id},{lon},{lat},{d:%d/%m/%Y %H:%M}"))
    assert "same time as the one before" in dataset.report.warnings[0]


def test_a_clock_is_never_taken_for_a_date(load):
    with pytest.raises(InputError, match="'10:11:12', which cannot be read"):
        load("id,lon,lat,time\na,116.3,39.9,10:11:12\n", time_format="dmy")
