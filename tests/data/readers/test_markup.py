"""GPX and GeoJSON."""

import json

import pyproj
import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, TRIPS, assert_trips, moment

GPX = (LAYOUTS / "tracks.gpx").read_text()


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, indent=1)


def lines(convert=lambda lon, lat: (lon, lat)):
    return [
        feature("LineString", [convert(*point[:2]) for point in points], id=name)
        for name, points in TRIPS.items()
    ]


def test_gpx_1_1_with_extensions_and_waypoints(load):
    text = GPX.replace("1/0", "1/1").replace("<trk>", '<wpt lat="1" lon="2"/><trk>', 1)
    text = text.replace("</time>", "</time><extensions><time>5</time><name>x</name></extensions>")
    dataset = load(text)
    assert_trips(dataset, ids=["morning#1", "morning#2", "trips"])
    assert dataset.report.dropped == {"points of routes and waypoints": 1}


@pytest.mark.parametrize("encoding", ["utf-16", "gbk", "cp1251"])
def test_gpx_in_its_declared_encoding(load, encoding):
    text = GPX.replace("UTF-8", encoding).replace("morning", "утро")
    assert load(text.encode(encoding)).ids[0] == "утро#1"


def test_gpx_with_one_time_missing_keeps_its_points(load):
    dataset = load(GPX.replace("<time>2016-10-31T23:10:15Z</time>", ""))
    assert_trips(dataset, ids=None)
    assert "1 of 15 points have no time" in dataset.report.warnings[0]


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "secret.txt"'])
def test_entities_are_not_expanded(load, entity):
    with pytest.raises(InputError, match="entity 'e'"):
        load(f"<!DOCTYPE gpx [<!ENTITY e {entity}>]><gpx><trk><name>&e;</name></trk></gpx>")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GPX[:500], "not valid XML"),
        ("<gpx>" + "<a>" * 100, "over 64 deep"),
        ("<svg></svg>", "not GPX"),
        ("<gpx></gpx>", "no tracks"),
        (collection(lines())[:-40], "not valid JSON"),
        ('{"coordinates":' + "[" * 200_000, "too deeply"),
        ('{"name": 1}', "without LineString"),
    ],
    ids=lambda value: value[:14],
)
def test_refusals(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@pytest.mark.parametrize("write", [collection, json.dumps, lambda f: "\n".join(map(json.dumps, f))])
def test_geojson_larger_than_the_buffer(load, small_blocks, write):
    features = [
        feature("LineString", [[116 + i * 1e-5, 40] for i in range(n * 20 + 1)], id=n, note="é" * n)
        for n in range(40)
    ]
    dataset = load(write(features))
    assert dataset.trajectories.lengths.tolist() == [n * 20 + 1 for n in range(40)]
    assert dataset.ids == [str(n) for n in range(40)]


def test_multilinestring_with_times_beside_a_marker(load):
    parts = [[point[:2] for point in points] for points in TRIPS.values()]
    times = [[moment(point[2]).isoformat() for point in points] for points in TRIPS.values()]
    tour = feature("MultiLineString", parts, name="tour", coordTimes=times)
    dataset = load(collection([feature("Point", [1, 2]), tour, {"geometry": None}]))
    assert_trips(dataset, ids=["tour#1", "tour#2", "tour#3"])
    assert dataset.report.dropped == {"rows with another geometry, or none": 2}


def test_a_declared_coordinate_system_is_honoured(load):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32650"}}
    assert_trips(load(collection(lines(pyproj.Proj("EPSG:32650")), crs=crs)), timed=False)


def test_latitude_first(load):
    text = collection(lines(lambda lon, lat: (lat, lon)))
    with pytest.raises(InputError, match=r"swapped.*--crs latlon"):
        load(text)
    assert_trips(load(text, crs="latlon"), timed=False)
