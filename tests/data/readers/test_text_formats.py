"""JSON records, Moving Features, KML, TCX, NMEA, IGC and Google's location history."""

import csv
import io
import json
import zipfile
from datetime import datetime
from functools import reduce
from operator import xor

import numpy as np
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS
from trajtui import load_dataset

REPORTED = LAYOUTS.parent / "reported"
ROWS = [
    row | {"lon": float(row["lon"]), "lat": float(row["lat"])}
    for row in csv.DictReader((REPORTED / "clean.csv").read_text().splitlines())
]
IDS = ["t1", "t2", "t3"]
TRIPS = {name: [row for row in ROWS if row["id"] == name] for name in IDS}
MAP = {"project": "EPSG:32629"}


def assert_clean(dataset, trips=3, ids=None, timed=True):
    clean = load_dataset(REPORTED / "clean.csv", **MAP).trajectories
    assert len(dataset.trajectories) == trips
    for index in range(trips):
        expected = clean[index][:, : 2 + timed]
        np.testing.assert_allclose(dataset.trajectories[index], expected, atol=0.01, rtol=0)
    assert ids is None or list(dataset.ids) == ids


def points(name, **more):
    return [{key: row[key] for key in ("lon", "lat", "time")} | more for row in TRIPS[name]]


def column(name, key):
    return [row[key] for row in TRIPS[name]]


def pairs(name):
    return [[row["lon"], row["lat"]] for row in TRIPS[name]]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def e7(row, lat="latitudeE7", lon="longitudeE7"):
    return {lat: round(row["lat"] * 1e7), lon: round(row["lon"] * 1e7)}


def moving(name):
    return {"type": "MovingPoint", "coordinates": pairs(name), "datetimes": column(name, "time")}


def segment(rows):
    raw = [e7(r, "latE7", "lngE7") | {"timestampMs": seconds(r["time"]) * 1000} for r in rows[1:-1]]
    return {
        "startLocation": e7(rows[0]),
        "endLocation": e7(rows[-1]),
        "duration": {"startTimestamp": rows[0]["time"], "endTimestamp": rows[-1]["time"]},
        "simplifiedRawPath": {"points": raw},
    }


@pytest.fixture(params=["whole", "streamed"])
def load_json(request, load, monkeypatch, small_blocks):
    if request.param == "streamed":
        monkeypatch.setattr("trajtui.data.readers.streams.json_stream._WHOLE_CHARACTERS", 10)
    return lambda value, **options: load(json.dumps(value, indent=150), **MAP, **options)


@pytest.mark.parametrize(
    ("name", "trips", "ids"),
    [
        ("moving_features.json", 3, IDS),
        ("records.json", 3, IDS),
        ("tracks.kml", 3, IDS),
        ("rides.tcx", 3, None),
        ("logger.nmea", 1, ["logger"]),
    ],
)
def test_reported_files(load, name, trips, ids):
    assert_clean(load_dataset(REPORTED / name, **MAP), trips, ids)
    assert_clean(load((REPORTED / name).read_text().encode("utf-16"), "x.dat", **MAP), trips)
    assert_clean(load_dataset(REPORTED / name, columns="time=none", **MAP), trips, timed=False)


SHAPES = {
    "wrapped": {"status": "ok", "result": {"count": 18, "items": ROWS}},
    "nested": [
        {"vehicle": {"id": r["id"]}, "gps": {"lat": r["lat"], "lng": r["lon"], "time": r["time"]}}
        for r in ROWS
    ],
    "mongo": [
        {
            "id": r["id"],
            "time": {"$date": r["time"]},
            "at": {"type": "Point", "coordinates": [r["lon"], r["lat"]]},
        }
        for r in ROWS
    ],
    "trips": {"trips": [{"points": points(n, user_id=7), "trip_id": n} for n in IDS]},
    "numbered": [
        {"id": n, "time": 5, "path": [p | {"id": i} for i, p in enumerate(points(n))]} for n in IDS
    ],
    "keyed trips": {n: {"id": n, "points": points(n)} for n in IDS},
    "with stops": [{"id": n, "stops": points(n)[:2], "points": points(n)} for n in IDS],
    "edits": {
        "timelineEdits": [
            {"deviceId": r["id"], "rawSignal": {"signal": {"position": fix}}}
            for r in ROWS
            for fix in [{"point": e7(r, "latE7", "lngE7"), "timestamp": r["time"]}]
        ]
    },
    "keyed": {n: points(n) for n in IDS},
    "lists": [
        {"id": n, "lats": column(n, "lat"), "lons": column(n, "lon"), "times": column(n, "time")}
        for n in IDS
    ],
    "pairs": [{"id": n, "coordinates": pairs(n), "timestamps": column(n, "time")} for n in IDS],
    "moments": [
        {"time": r["time"], "buses": [{k: r[k] for k in ("id", "lon", "lat")}]} for r in ROWS
    ],
    "pandas": {key: {str(i): row[key] for i, row in enumerate(ROWS)} for key in ROWS[0]},
    "split": {"columns": list(ROWS[0]), "data": [list(row.values()) for row in ROWS]},
    "prism": {
        "features": [{"type": "Feature", "id": n, "temporalGeometry": moving(n)} for n in IDS]
    },
    "takeout": {
        "locations": [e7(r) | {"timestamp": r["time"], "deviceTag": r["id"]} for r in ROWS]
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_of_json(load_json, shape):
    assert_clean(load_json(SHAPES[shape]), ids=IDS)


def test_json_lines_and_trips_without_ids(load):
    assert_clean(load("\n".join(map(json.dumps, ROWS)), **MAP), ids=IDS)
    assert_clean(load("\n".join(json.dumps({"points": points(n)}) for n in IDS), **MAP))
    assert_clean(load(json.dumps([points(n) for n in IDS]), **MAP))


def test_unknown_names_are_listed_and_can_be_chosen(load_json):
    records = [{"id": r["id"], "at": [r["lat"], r["lon"]], "time": r["time"]} for r in ROWS]
    with pytest.raises(InputError, match=r"at\.1, at\.2"):
        load_json(records)
    assert_clean(load_json(records, columns="lat=at.1,lon=at.2"), ids=IDS)


def test_a_collection_of_prisms(load_json):
    geometry = {"type": "MovingGeometryCollection", "prisms": list(map(moving, IDS))}
    dataset = load_json({"type": "Feature", "id": "a", "temporalGeometry": geometry})
    assert_clean(dataset, ids=["a#1", "a#2", "a#3"])


def test_semantic_history(load_json):
    entries = [{"activitySegment": segment(rows)} for rows in TRIPS.values()]
    dataset = load_json({"timelineObjects": [{"placeVisit": {}}, *entries]})
    assert_clean(dataset)
    assert dataset.report.dropped == {"points of visits": 1}


def test_timeline_of_android(load_json):
    paths = [
        {"timelinePath": [{"point": f"{r['lat']}°, {r['lon']}°", "time": r["time"]} for r in rows]}
        for rows in TRIPS.values()
    ]
    signals = [{"position": {"LatLng": "41.1°, -8.6°", "timestamp": ROWS[0]["time"]}}]
    assert_clean(load_json({"semanticSegments": paths, "rawSignals": signals}))


def test_timeline_of_ios(load_json):
    def path(rows):
        offset = "durationMinutesOffsetFromStartTime"
        return [
            {"point": f"geo:{r['lat']},{r['lon']}", offset: str(i / 2)} for i, r in enumerate(rows)
        ]

    segments = [{"startTime": t[0]["time"], "timelinePath": path(t)} for t in TRIPS.values()]
    assert_clean(load_json(segments))


def line(name):
    text = "\n".join(f"{lon}, {lat},0" for lon, lat in pairs(name))
    return f"<LineString><coordinates>{text}</coordinates></LineString>"


def test_kml_multigeometry(load):
    text = f"<kml><Placemark><MultiGeometry>{''.join(map(line, IDS))}</MultiGeometry>"
    dataset = load(text + "<name>a</name></Placemark></kml>", **MAP)
    assert_clean(dataset, ids=["a#1", "a#2", "a#3"], timed=False)


def test_kml_timed_points_beside_their_line(load):
    mark = (
        "<Placemark><TimeStamp><when>{time}</when></TimeStamp>"
        "<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
    )
    folders = (
        f"<Folder><name>{n}</name>{''.join(mark.format(**r) for r in TRIPS[n])}"
        f"<Placemark>{line(n)}</Placemark></Folder>"
        for n in IDS
    )
    dataset = load(f"<kml>{''.join(folders)}</kml>", **MAP)
    assert_clean(dataset, ids=IDS)
    assert dataset.report.dropped == {"points of lines that repeat a track": 18}


@pytest.mark.parametrize(("label", "lengths"), [("id", [7, 5, 6]), ("speed", [18])])
def test_kml_points_of_one_folder_part_by_names_that_are_ids(load, label, lengths):
    marks = (
        f"<Placemark><name>{r.get(label, i % 3)}</name><TimeStamp><when>{r['time']}</when>"
        f"</TimeStamp><Point><coordinates>{r['lon']},{r['lat']}</coordinates></Point></Placemark>"
        for i, r in enumerate(ROWS)
    )
    assert load(f"<kml>{''.join(marks)}</kml>").trajectories.lengths.tolist() == lengths


def test_settings_beside_the_data_are_passed_over(tmp_path):
    settings = {"centre": {"lat": 41, "lon": -8}, "bounds": [[-9, 41], [-8, 42]]}
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    (tmp_path / "trips.json").write_text(json.dumps(ROWS))
    assert_clean(load_dataset(tmp_path, **MAP), ids=IDS)


def test_kmz_with_an_icon(load):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.write(REPORTED / "tracks.kml", "doc.kml")
        archive.writestr("files/icon.png", b"\x89PNG\0\0\0\0")
    dataset = load(packed.getvalue(), "a.kmz", **MAP)
    assert_clean(dataset, ids=IDS)
    assert not dataset.report.dropped


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def test_nmea_across_midnight(load):
    log = [
        sentence("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30"),
        sentence("GNRMC,235957,V,3351.00,S,15112.00,E,,,311223,,"),
        sentence("GNGGA,235959,3351.00,S,15112.00,E,1,08,1.0,5,M,,M,,"),
        sentence("GNGGA,000001,3351.01,S,15112.00,E,1,08,1.0,5,M,,M,,"),
        sentence("GNRMC,000001,A,3351.01,S,15112.00,E,,,010124,,"),
        sentence("GPGLL,3351.02,S,15112.00,E,000002,A").replace("3351", "3451"),
        sentence("BDGLL,3351.03,S,15112.00,E,000003.5,A"),
    ]
    dataset = load("".join(log))
    assert (dataset.trajectories[0][:, 2] - seconds("2024-01-01T00:00Z")).tolist() == [-1, 1, 3.5]
    assert "lon_0=151.200000 +lat_0=-33.850" in dataset.projection
    assert sorted(dataset.report.dropped.values()) == [1, 1]


@pytest.mark.parametrize("header", ["HFDTE311223", "HFDTEDATE:311223,01"])
def test_igc_across_midnight(load, header):
    fixes = "".join(f"B{t}5206343N00006198WA005870055850\n" for t in ("235959", "000004"))
    dataset = load(f"AXXX001\n{header}\nI023636LAD3737LOD\n{fixes}B0000")
    assert (dataset.trajectories[0][:, 2] - seconds("2024-01-01T00:00Z")).tolist() == [-1, 4]
    assert "lon_0=-0.103300 +lat_0=52.105725" in dataset.projection
    assert dataset.report.dropped == {"rows that are damaged": 1}


@pytest.mark.parametrize(
    ("start", "filler", "cause"),
    [
        ("<kml><Placemark><LineString><coordinates>", "1,2 ", "the limit"),
        ('<TrainingCenterDatabase a="', "a", "a tag or a comment"),
        ("<kml>", "<Folder>", "64 deep"),
        ('<!DOCTYPE kml [<!ENTITY e "a">]><kml>', "&e;", "entity"),
        ("$GPRMC,", "1", "the limit"),
        ("HFDTE010124\nB", "1", "the limit"),
        ('[{"lat": "', "1", "the limit"),
        ('{"a":', '{"a":', "too deeply"),
    ],
)
def test_limits(load, monkeypatch, small_blocks, start, filler, cause):
    monkeypatch.setattr("trajtui.data.limits.XML_TAG_BYTES", 5000)
    monkeypatch.setattr("trajtui.data.limits.RECORD_BYTES", 10**6 if "deep" in cause else 20_000)
    with pytest.raises(InputError, match=cause):
        load(start + filler * 50_000)
