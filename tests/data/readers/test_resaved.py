"""A file saved another way gives the clean file's result."""

from datetime import timedelta, timezone

import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, assert_trips, moment, table

CLEAN = table()
DECIMAL_COMMAS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": ("Fahrten im März\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "titles": "sep=,\nGPS points with lon and lat\nRows,15,4\n\n,Place,,When\n" + CLEAN,
    "comment header": "# " + CLEAN.replace(",", " "),
    "aligned": CLEAN.replace(",", "   "),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": DECIMAL_COMMAS,
    "quoted decimal commas": '"' + DECIMAL_COMMAS.replace(";", '","').replace("\n", '"\n"')[:-1],
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "spaces": table("id , lon , lat , time", ' "{id}", {lon}, {lat}, "{t}"'),
    "case and units": table("Trip ID,Longitude (°),LATITUDE [deg],TimeStamp"),
    "prefixed names": table("vehicle,gpsLon,gpsLat,gps_time"),
    "trailing separator": table(row="{id},{lon},{lat},{t},"),
    "row numbers": table(",id,trip_id,lon,lat,time", "{n},{n},{id},{lon},{lat},{t}"),
    "notes over lines": table("id,note,lon,lat,time", '{id},"a,\n""b""\nc",{lon},{lat},{t}'),
    "stray quotes": table("id,lon,lat,time,note", '{id},{lon},{lat},{t},5" disc'),
    "unclosed quotes": table("id,lon,lat,time,note", '{id},{lon},{lat},{t},"oops'),
    "exponents": table(row="{id},{lon:e},+{lat},{t}.0"),
    "full width": CLEAN.replace("116.3,", "\uff11\uff11\uff16.\uff13,"),
    "newest first": table(rows=sorted(ROWS, key=lambda row: (row[0], -row[3]))),
    "date and clock": table("id,lon,lat,date,time", "{id},{lon},{lat},{d:%d.%m.%Y},{d:%T}"),
}
TIMES = [
    "{d:%d.%m.%Y %H.%M.%S}",
    *("{t}000", "{t}000000", "{t}000000000", "{d:%Y%m%d%H%M%S}", "{d:%Y%m%dT%H%M%SZ}"),
    *("{d:%FT%T}", "{d:%F %T}.000000000", "{d:%F %T} UTC", "{d:%FT%T}+00:00", "{d:%Y/%m/%d %T}"),
    *("{d:%d/%m/%Y %T}", "{d:%m/%d/%Y %I:%M:%S} PM", "{d:%d-%b-%Y %T}", "{d:%d}. Okt. 2016 {d:%T}"),
    *('"{d:%a, %d %b %Y %T} GMT"', '"{d:%B %d, %Y %T}"', "{d:%Y年%m月%d日 %T}"),
]


@pytest.mark.parametrize("form", FORMS)
def test_form(load, form):
    dataset = load(FORMS[form])
    assert_trips(dataset)
    assert (dataset.report.rows, dataset.report.dropped) == (15, {})


@pytest.mark.parametrize("form", ["UTF-16", "CRLF", "notes over lines", "stray quotes"])
def test_block_borders_lose_nothing(load, small_blocks, form):
    text = FORMS[form] if isinstance(FORMS[form], str) else FORMS[form].decode("utf-16")
    header, body = text.split("\n", 1)
    text = header + "\n" + body.replace("007", "é€") * 40
    dataset = load(text.encode("utf-16" if form == "UTF-16" else "utf-8"))
    assert dataset.trajectories.lengths.tolist() == [200, 160, 240]


@pytest.mark.parametrize("name", ["tdrive/2.txt", "didi_2016", "porto.csv", "wkt.csv"])
def test_other_layouts_with_a_title_in_utf16(load, name):
    text = (LAYOUTS / name).read_text()
    assert load(f"Export, March\n\n{text}".encode("utf-16")).fingerprint == load(text).fingerprint


@pytest.mark.parametrize("spelling", TIMES)
def test_time(load, spelling):
    assert_trips(load(table(row="{id},{lon},{lat}," + spelling)))


@pytest.mark.parametrize("pattern", ["%FT%T%z", "%d/%m/%Y %T %z"])
def test_each_time_in_its_own_zone(load, pattern):
    zones = [timezone(timedelta(minutes=minutes)) for minutes in (-300, 0, 345)] * 5
    rows = [
        f"{name},{lon},{lat},{moment(t).astimezone(zone):{pattern}}"
        for (name, lon, lat, t), zone in zip(ROWS, zones, strict=True)
    ]
    assert_trips(load("\n".join(["id,lon,lat,time", *rows])))


def test_midnight_and_noon(load):
    rows = [f"a,116.3,39.9,1/13/1970 12:30 {half}" for half in ("PM", "AM")]
    times = load("\n".join(["id,lon,lat,time", *rows])).trajectories.points[:, 2]
    assert (times - 12 * 86400).tolist() == [1800, 45000]


def test_odd_rows_are_counted(load):
    dataset = load(CLEAN.replace("\n", "\ntext,deg,deg,s\n", 1) + "009,116.4\nTotal,1744,599,\n")
    assert_trips(dataset)
    assert dataset.report.rows == 18
    assert dataset.report.dropped == {
        "rows with too few or too many cells": 1,
        "rows of totals": 1,
        "points without coordinates": 1,
        "trajectories without points": 1,
    }


def test_ids_stay_text(load):
    ids = ["007", "7", "7.0", "1234567890123456789", "1234567890123456788", "NA", "=1+1", "[red]"]
    assert load(table(rows=[(name, *row[1:]) for name in ids for row in ROWS[:2]])).ids == ids


def test_legacy_ids_are_decoded_with_a_warning(load):
    dataset = load(CLEAN.replace("007", "Zoë").encode("cp1252"))
    assert dataset.ids[0] == "Zoë"
    assert "Windows-1252" in dataset.report.warnings[0]


def test_an_accent_in_two_forms_is_one_id(load):
    assert len(load(CLEAN.replace("007", "e\u0301", 2).replace("007", "é"))) == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("id,lon,lat\n", "no rows"),
        ("Dear reader\n", "no table"),
        (b"\x80\x04\x95\x05\x00\x00\x00\x00\x00\x00\x00]\x94.", "pickle.*load_dataset"),
        (b"(lp0\nF1.0\na.", "pickle"),
        (b"\x89PNG" + bytes(50), "not text"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        (CLEAN.replace(".", ","), "4 column names, but rows of 6"),
        ("id;x;y\na;529.123,5;4.557.123,5\n", "thousands separators"),
        ("id,lon,lat\na,8.6Q,41.1Q\n", "Nothing is left.*'8.6Q'"),
    ],
)
def test_refusal(load, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)
