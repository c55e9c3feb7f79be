import csv
import json
import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, TRIPS, assert_trips, degrees, moment, table
from trajtui import load_dataset

UNTIMED = ("lines.geojson", "lines.geojsonl", "wkt.csv")
DROPPED = {
    "geolife": {"files without trajectories": 1},
    "movebank.csv": {"points without coordinates": 1},
    "porto.csv": {"trajectories without points": 1},
    "tdrive": {"files that are empty": 1, "points at (0, 0)": 1},
}
PORTO = "TRIP_ID,TIMESTAMP,MISSING_DATA,POLYLINE\n"


@pytest.mark.parametrize("name", sorted(path.name for path in LAYOUTS.iterdir()))
def test_every_layout_holds_the_same_trips(name):
    dataset = load_dataset(LAYOUTS / name)
    assert_trips(dataset, timed=name not in UNTIMED, ids=None)
    assert dataset.report.dropped == DROPPED.get(name, {})
    assert bool(dataset.report.warnings) == (name == "spreadsheet.csv")


@pytest.mark.parametrize("name", sorted(path.name for path in LAYOUTS.iterdir()))
def test_times_can_be_left_out_of_every_layout(name):
    assert not load_dataset(LAYOUTS / name, columns="time=none").trajectories.has_time


@pytest.mark.parametrize(
    ("name", "first_id"),
    [
        ("spreadsheet.csv", "007"),
        ("porto.csv", "1477955400629999000"),
        ("movebank.csv", "A007"),
        ("didi_2016", "a" * 29 + "007"),
        ("didi_2018.csv", "a" * 29 + "007"),
        ("cabspotting", "new_caba"),
        ("geolife", "Data/000/Trajectory/20161031231000"),
        ("tracks.gpx", "morning#1"),
    ],
)
def test_ids(name, first_id):
    assert load_dataset(LAYOUTS / name).ids[0] == first_id


@pytest.mark.parametrize("name", ["porto.csv", "porto_uci_test.csv"])
def test_real_porto_files_equal_a_plain_reading(porto_csv, name):
    with porto_csv.with_name(name).open() as file:
        lines = {row["TRIP_ID"]: json.loads(row["POLYLINE"]) for row in csv.DictReader(file)}
    dataset = load_dataset(porto_csv.with_name(name))
    assert dataset.report.rows == len(lines) == len(dataset) + sum(dataset.report.dropped.values())
    assert dataset.ids == [name for name, line in lines.items() if line]
    expected = np.array([point for line in lines.values() for point in line])
    np.testing.assert_allclose(degrees(dataset), expected, rtol=0, atol=1e-7)


def test_porto_accounts_for_every_row(load):
    dataset = load(
        PORTO + 'a,100,False,"[[-8.6,41.1],[-8.601,41.1]]"\n'
        'a,200,False,"[[-8.6,41.1]]"\n'
        'b,300,True,"[[-8.6,41.1]]"\n'
        "c,400,False,[]\n"
        "d,NA,NA,NA\n"
        'e,500,False,"[[-8.6,41.1],[-8.6"\n'
        'f,600,False,"[[-8.6,41.1],[-8.6,4'
    )
    assert dataset.ids == ["a", "a#2"]
    assert dataset.trajectories.points[:, 2].tolist() == [100, 115, 200]
    assert dataset.report.rows == 7
    assert dataset.report.dropped == {
        "rows flagged MISSING_DATA": 1,
        "rows with an unreadable line": 2,
        "trajectories without points": 2,
    }


def test_a_batch_of_only_flagged_rows(load, small_blocks):
    flagged = 'b,300,True,"[[-8.6,41.1]]"\n' * 300
    assert len(load(PORTO + flagged + 'a,1,False,"[[-8.6,41.1]]"\n')) == 1


def test_cells_longer_than_a_block(load, small_blocks):
    line = ", ".join(f"{108.9 + i * 1e-5:.5f} 34.2 {1538352000 + 3 * i}" for i in range(2000))
    dataset = load("".join(f'{"d" * 32},{n:032},"[{line}]"\n' for n in range(3)))
    assert dataset.trajectories.lengths.tolist() == [2000] * 3
    assert dataset.ids[2] == f"{2:032}"


def test_interleaved_ids_across_blocks(load, small_blocks):
    rng = np.random.default_rng(0)
    rows = [(f"t{n % 37}", 116 + n * 1e-6, 40, 1_500_000_000 + n) for n in rng.permutation(3000)]
    dataset = load(table(rows=rows))
    assert dataset.ids == list(dict.fromkeys(row[0] for row in rows))
    for name, points in zip(dataset.ids, dataset.trajectories, strict=True):
        assert points[:, 2].tolist() == sorted(row[3] for row in rows if row[0] == name)


def test_wkt_kinds(load):
    dataset = load(
        "id;wkt\n"
        "z;LINESTRING Z (116.3 39.9 50, 116.301 39.9 60)\n"
        "m;MULTILINESTRING ((116.3 39.9, 116.301 39.9), (116.31 39.9, 116.311 39.9))\n"
        "e;LINESTRING EMPTY\n"
        "p;POLYGON ((0 0, 1 1, 0 1, 0 0))\n"
    )
    assert dataset.ids == ["z", "m#1", "m#2"]
    assert not dataset.trajectories.has_time
    assert sum(dataset.report.dropped.values()) == 2


def test_wkt_points(load):
    assert_trips(load(table("id,time,geometry", "{id},{t},POINT ({lon} {lat})")))


@pytest.mark.parametrize(
    "times",
    [
        pa.array([row[3] for row in ROWS]),
        pa.array([row[3] * 10**9 for row in ROWS]),
        pa.array([row[3] * 1e3 for row in ROWS]),
        pa.array([moment(row[3]) for row in ROWS], pa.timestamp("ns", "Asia/Shanghai")),
        pa.array([moment(row[3]).isoformat() for row in ROWS], pa.large_string()),
    ],
    ids=lambda times: str(times.type),
)
def test_parquet(tmp_path, times):
    ids, lon, lat, _ = zip(*ROWS, strict=True)
    columns = {"lat": lat, "t": times, "lng": lon, "trip": pa.array(ids).dictionary_encode()}
    pq.write_table(pa.table(columns), tmp_path / "trips", row_group_size=4)
    assert_trips(load_dataset(tmp_path / "trips"))


def test_parquet_keeps_long_integer_ids(tmp_path):
    ids = [2**62 + int(row[0]) for row in ROWS]
    columns = {"id": ids, "lon": [row[1] for row in ROWS], "lat": [row[2] for row in ROWS]}
    pq.write_table(pa.table(columns), tmp_path / "trips")
    assert load_dataset(tmp_path / "trips").ids == [str(2**62 + n) for n in (7, 8, 9)]


@pytest.mark.parametrize("binary", [True, False])
def test_parquet_lines(tmp_path, binary):
    lines = [[point[:2] for point in points] for points in TRIPS.values()]
    geo = {"geo": json.dumps({"primary_column": "shape", "columns": {"shape": {}}})}
    if binary:
        lines = [struct.pack("<BII", 1, 2, len(x)) + np.array(x, "<f8").tobytes() for x in lines]
    content = pa.table({"id": list(TRIPS), "shape": lines}, metadata=geo if binary else None)
    pq.write_table(content, tmp_path / "trips")
    assert_trips(load_dataset(tmp_path / "trips"), timed=False)


def test_damaged_parquet(load):
    with pytest.raises(InputError, match="not a readable Parquet"):
        load(b"PAR1" + bytes(100))
