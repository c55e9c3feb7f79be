"""However a table spells its coordinates, they are the same places; and a sensor is no id."""

import csv
import shlex

import numpy as np
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, degrees, table
from trajtui import load_dataset
from trajtui.data.errors import ColumnsError

REPORTED = LAYOUTS.parent / "reported"
with (REPORTED / "clean.csv").open() as file:
    CLEAN = np.array([(row["lon"], row["lat"]) for row in csv.DictReader(file)], float)
IN_RIO = [(name, round(lon - 159.5, 4), round(lat - 62.8, 4), t) for name, lon, lat, t in ROWS]


@pytest.mark.parametrize(
    "name", ["hemispheres", "latlng_lines", "lon_0_360", "suffixes", "one_cell", "e7", "one_ride"]
)
def test_reported_files(name):
    dataset = load_dataset(REPORTED / f"{name}.csv")
    lengths = [7] if name == "one_ride" else [7, 5, 6]
    assert dataset.trajectories.lengths.tolist() == lengths
    np.testing.assert_allclose(degrees(dataset), CLEAN[: sum(lengths)], rtol=0, atol=1e-7)
    assert dataset.trajectories.has_time == (name != "latlng_lines")
    assert not dataset.report.warnings


def test_reported_files_from_elsewhere():
    fiji, rome = (load_dataset(REPORTED / name) for name in ("past_180.csv", "rome_taxi.txt"))
    assert fiji.trajectories.lengths.tolist() == [7, 5, 6]
    assert -180 < degrees(fiji)[:, 0].min() < -179.99
    assert len(rome.trajectories) == 3
    np.testing.assert_allclose(degrees(rome)[0], (12.503, 41.87121))
    assert load_dataset(REPORTED / "rome_taxi.txt", crs="latlon").projection == rome.projection
    with pytest.raises(InputError, match="--crs metres"):
        load_dataset(REPORTED / "pitch.csv")


def dms(value, form):
    whole, rest = divmod(round(abs(value) * 3600, 3), 3600)
    return form.format(d=int(whole), m=int(rest // 60), s=f"{rest % 60:.3f}", M=rest / 60)


def packed(value, width):
    d, m, s = dms(value, "{d} {m} {s}").split()
    return d.zfill(width) + m.zfill(2) + s.zfill(6)


def each(form, sides="SW"):
    return lambda x, y: ";".join(
        dms(value, form).replace("H", side) for value, side in zip((y, x), sides, strict=True)
    )


SPELLINGS = {
    "lat;lat_dir;lon;lon_dir": lambda x, y: f"{-y};S;{-x};W",
    "gps_lat;gps_lon;gps_lat_ref;gps_lon_ref": lambda x, y: f"{-y};{-x};South;West",
    "lat;a;lon;b": lambda x, y: f"{y};s;{x};w",
    "lat;lon;hemisphere": lambda x, y: f"{-y};{-x};SW",
    "Latitude (°S);Longitude (°W)": lambda x, y: f"{-y};{-x}",
    "LATITUDE N/S;LONGITUDE E/W": lambda x, y: f"{-y}S;0{-x}W",
    "Breite;Länge": lambda x, y: f"S {-y}°;W {-x}°".replace(".", ","),
    "lat;lon": each("{d}°{m}'{s}\"H"),
    "lat;lng": each("H{d} {M:.6f}"),
    "lat;long": each("-{d}:{m}:{s}"),
    "LAT;LON": lambda x, y: f"{packed(y, 2)}S;{packed(x, 3)}W",
    "Lat;Lon": each("{d}{M:09.6f}H"),
    "Lat;NS;Lon;EW": each("{d:03}{M:09.6f};H"),
    "lat_deg;lat_min;lat_sec;lon_deg;lon_min;lon_sec": each("-{d};{m};{s}"),
    "lat_e6;lon_e6": lambda x, y: f"{y * 1e6:.0f};{x * 1e6:.0f}",
    "late5;lnge5": lambda x, y: f"{y * 1e5:.0f};{x * 1e5:.0f}",
    "lat (microdegrees);lon (microdegrees)": lambda x, y: f"{y * 1e6:.0f};{x * 1e6:.0f}",
    "position_lat;position_long": lambda x, y: f"{y * 2**31 / 180:.0f};{x * 2**31 / 180:.0f}",
    "latE7;lonE7": lambda x, y: f"{y};{x}",
    "lat,lon": lambda x, y: f"{y}, {x}",
    "LatLng": lambda x, y: f"({y}, {x})",
    "lon_lat": lambda x, y: f"[{x} {y}]",
    "position (lat/lon)": lambda x, y: f"{{{y},{x}}}",
    "where": lambda x, y: f"{-x}W {-y}S",
    "place": lambda x, y: dms(y, "{d}°{m}'{s}\"S ") + dms(x, "{d}°{m}'{s}\"W"),
    "location": lambda x, y: f"{{'latitude': {y}, 'longitude': {x}}}",
}


def spelled(header, spell):
    return f"id;time;{header}\n" + "".join(f"{i};{t};{spell(x, y)}\n" for i, x, y, t in IN_RIO)


def assert_in_rio(dataset):
    assert dataset.trajectories.lengths.tolist() == [5, 4, 6]
    np.testing.assert_allclose(degrees(dataset), [r[1:3] for r in IN_RIO], rtol=0, atol=1e-6)


@pytest.mark.parametrize("header", SPELLINGS)
def test_spellings(load, header):
    dataset = load(spelled(header, SPELLINGS[header]))
    assert_in_rio(dataset)
    assert not dataset.report.warnings


@pytest.mark.parametrize(
    ("header", "spell", "crs"),
    [
        ("lat;lon", SPELLINGS["lat_e6;lon_e6"], "e6"),
        ("lat;lon", each("-{d}{M:09.6f}"), "ddmm"),
        ("location", SPELLINGS["LatLng"], "latlon"),
    ],
)
def test_an_unnamed_unit_or_order_is_asked_for(load, header, spell, crs):
    with pytest.raises(InputError, match=f"In Python: crs='{crs}'"):
        load(spelled(header, spell))
    assert_in_rio(load(spelled(header, spell), crs=crs))


def test_a_heading_is_no_hemisphere(load):
    dataset = load(table("id,lat,lon,heading,time", "{id},{lat},{lon},W,{t}"))
    assert degrees(dataset)[0, 0] == pytest.approx(116.3)
    assert "not taken as a hemisphere" in dataset.report.warnings[0]


def test_a_point_without_its_hemisphere_is_dropped(load):
    text = spelled("lat;NS;lon;EW", SPELLINGS["lat;lat_dir;lon;lon_dir"]).replace(";W", ";?", 1)
    dataset = load(text)
    np.testing.assert_allclose(degrees(dataset), [row[1:3] for row in IN_RIO[1:]], atol=1e-7)
    assert "not a hemisphere" in dataset.report.warnings[0]


def test_a_loggers_names_are_no_signs_and_no_ids(load):
    header = "INDEX,TAG,time,LATITUDE N/S,LONGITUDE E/W,track"
    dataset = load(table(header, "{n},T,{t},{lat}N,{lon}E,{n}5", ROWS[:5]))
    np.testing.assert_allclose(degrees(dataset), [row[1:3] for row in ROWS[:5]], atol=1e-7)
    assert dataset.ids == ["trips"]


def test_what_only_looks_like_a_sign(load):
    assert degrees(load(table("id,lon (west negative),lat,time")))[0, 0] == pytest.approx(116.3)
    rows = [("a", 683_000 + 9 * n, 7_460_000 + 7 * n, n) for n in range(5)]
    text = table("id,x,y,hemisphere,t", "{id},{lon},{lat},S,{t}", rows)
    assert degrees(load(text, crs="EPSG:32723"))[0] == pytest.approx((-43.2, -22.96), abs=0.05)


@pytest.mark.parametrize("stray", [181, 250.5])
def test_a_stray_longitude_does_not_come_round(load, stray):
    dataset = load(table(rows=[*ROWS, ("009", stray, 39.98, ROWS[-1][3] + 15)]))
    assert dataset.trajectories.lengths.tolist() == [5, 4, 6]


@pytest.mark.parametrize(("start", "step"), [(0.4, 0.00031), (20, 0.03127)])
def test_a_small_plane_is_not_taken_for_degrees(load, start, step):
    rows = [("a", start + step * n, start + step * n / 3, n) for n in range(300)]
    with pytest.raises(InputError, match="degrees or metres"):
        load(table("id,x,y", "{id},{lon},{lat}", rows))


def ride(label=lambda n: "a", pause=0, apart=0):
    return "id,lat,lon,Fahrt,Pulse,time\n" + "".join(
        f"{n},{48 + n / 5000 + apart * (n % 2)},11.5,{label(n)},{120 + n // 3 % 9},"
        f"{1_700_000_000 + 5 * n + pause * (n >= 200)}\n"
        for n in range(300)
    )


@pytest.mark.parametrize("pause", [0, 3600])
def test_a_ride_with_sensors_is_one_trip(load, small_blocks, pause):
    assert load(ride(pause=pause)).trajectories.lengths.tolist() == [300]


@pytest.mark.parametrize(
    "text",
    [
        ride(lambda n: "ab"[n >= 200], pause=3600),
        ride(lambda n: "ab"[n >= 200], pause=-3600),
        ride(lambda n: "ab"[n % 2], apart=0.01),
    ],
    ids=["later", "earlier", "interleaved"],
)
def test_several_trips_are_not_joined(load, small_blocks, text):
    with pytest.raises(ColumnsError, match="columns='id=Fahrt'"):
        load(text)


def test_every_doubt_at_once_and_a_command_that_works(load, tmp_path):
    text = table("user id,trip id,lon,lat,time", "u,{id},{lat},{lon},03/04/2016 {d:%T}")
    with pytest.raises(ColumnsError) as refusal:
        load(text, name="Ann's trips.csv", split_gap=600)
    error = refusal.value
    for doubt in ("user id or trip id", "swapped", "day first"):
        assert doubt in str(error)
    assert error.preview.names[0] == "user id"
    *_, command, python = error.remedy.splitlines()
    columns = "id=trip id,lon=lat,lat=lon"
    assert shlex.split(command) == [
        *("trajtui", "info", str(tmp_path / "Ann's trips.csv"), "--columns", columns),
        *("--time-format", "dmy", "--split-gap", "600.0"),
    ]
    assert python == f"In Python: columns={columns!r}, time_format='dmy', split_gap=600.0"
    dataset = load(text, **error.guess)
    np.testing.assert_allclose(degrees(dataset), [row[1:3] for row in ROWS], atol=1e-7)


def test_the_time_zone_is_among_the_doubts(load):
    clocks = ("01:57", "01:58", "01:59", "01:00", "01:01", "01:02", "01:03", "01:04")
    text = "user,trip,lon,lat,time\n" + "".join(
        f"u,a,39.9,{116 + n / 1000},2024-10-27 {clock}:00\n" for n, clock in enumerate(clocks)
    )
    with pytest.raises(InputError, match=r"3 things(?s:.*)clock change") as refusal:
        load(text)
    times = load(text, **refusal.value.guess).trajectories.points[:, 2]
    assert set(np.diff(times)) == {60}
