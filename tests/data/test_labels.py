import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from measures.errors import InputError
from trajtui.data import LoadOptions, load_dataset
from trajtui.data.labels import load_labels

MODES = {"007": "bus", "7": "walk", "c": "bus", "d": None, "e": "vélo", "f": "walk"}
ROWS = [
    {"trip_id": trip, "lon": 8.5 + n / 50 + i / 1e3, "lat": 47.31, "time": 1_700_000_000 + 10 * i}
    | {"Travel Mode": mode}
    for n, (trip, mode) in enumerate(MODES.items())
    for i in range(4)
]
TABLE = pd.DataFrame(ROWS)
EXPECTED = [["007", "c"], ["7", "f"], ["e"]]


def groups(path, address, **options):
    """The ids that share each label, and the warnings."""
    options = LoadOptions(**options)
    dataset = load_dataset(path, options)
    labels = load_labels(dataset, options, str(address))
    ids, codes = np.array(list(dataset.ids)), labels.codes
    return sorted(sorted(ids[codes == code]) for code in set(codes) - {-1}), labels.warnings


def line_of(trip):
    return [[row["lon"], row["lat"]] for row in ROWS if row["trip_id"] == trip]


def features(kind, pairs):
    made = [
        {"type": "Feature", "properties": about, "geometry": {"type": kind, "coordinates": at}}
        for about, at in pairs
    ]
    return json.dumps({"type": "FeatureCollection", "features": made})


def write_archive(path):
    with zipfile.ZipFile(path, "w") as archive:
        for trip, rows in TABLE.groupby("trip_id"):
            archive.writestr(f"{trip}.csv", rows.to_csv(index=False))


def write_geopackage(path):
    geopandas = pytest.importorskip("geopandas")
    points = geopandas.points_from_xy(TABLE.lon, TABLE.lat)
    geopandas.GeoDataFrame(TABLE, geometry=points, crs=4326).to_file(path)


TRIPS = [{"trip_id": trip, "Travel Mode": mode} for trip, mode in MODES.items()]
WRITERS = {
    "shuffled.csv": lambda p: TABLE.sample(frac=1, random_state=0).to_csv(p, index=False),
    "a.parquet": TABLE.to_parquet,
    "a.xlsx": lambda p: TABLE.to_excel(p, index=False),
    "a.zip": write_archive,
    "a.gpkg": write_geopackage,
    "lines.csv": lambda p: pd.DataFrame(
        [trip | {"POLYLINE": line_of(trip["trip_id"])} for trip in TRIPS]
    ).to_csv(p, index=False),
    "records.json": lambda p: p.write_text(json.dumps(ROWS)),
    "nested.json": lambda p: p.write_text(
        json.dumps(
            [
                t | {"points": [{"lon": x, "lat": y} for x, y in line_of(t["trip_id"])]}
                for t in TRIPS
            ]
        )
    ),
    "lines.geojson": lambda p: p.write_text(
        features("LineString", [(trip, line_of(trip["trip_id"])) for trip in TRIPS])
    ),
    "points.geojson": lambda p: p.write_text(
        features("Point", [(row, [row["lon"], row["lat"]]) for row in ROWS])
    ),
}


@pytest.fixture
def trips(tmp_path):
    TABLE.to_csv(tmp_path / "trips.csv", index=False)
    return tmp_path / "trips.csv"


@pytest.mark.parametrize("name", WRITERS)
def test_a_column_labels_every_layout(tmp_path, name):
    WRITERS[name](tmp_path / name)
    for _ in ("read", "cached"):
        assert groups(tmp_path / name, "travel_mode") == (EXPECTED, ())
    with pytest.raises(InputError, match=r"no single column 'kind'.*Travel Mode"):
        groups(tmp_path / name, "kind")


def test_each_piece_takes_its_own_commonest_label(tmp_path):
    times = [0, 1, 2, 3, 4, 900, 901, 902]
    modes = ["walk", "walk", "bus", "bus", "bus", "bus", "walk", "walk"]
    rows = [
        ("a", 8.5 + t / 1e4, 47.3, 1_700_000_000 + t, m) for t, m in zip(times, modes, strict=True)
    ]
    rows += [("a", None, None, 1_700_000_903 + t, "bus") for t in range(3)]  # cleaned away
    rows += [
        (mode, 8.6, 47.3 + t / 1e4, 1_700_000_000 + t, mode) for mode in set(modes) for t in (0, 1)
    ]
    path = tmp_path / "a.csv"
    pd.DataFrame(rows[::-1], columns=["id", "lon", "lat", "time", "mode"]).to_csv(path, index=False)
    found, (warning,) = groups(path, "mode", split_gap=60)
    assert found == [["a#1", "bus"], ["a#2", "walk"]] and "along 2 trajectories" in warning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", " ", ", "])
@pytest.mark.parametrize("heading", [[], [["id", "label"]], [["Modes"], [], ["trip", "mode"]]])
def test_a_file_labels_by_id(trips, encoding, delimiter, heading):
    rows = heading + [[trip, mode or ""] for trip, mode in MODES.items()]
    path = trips.with_name("labels.csv")
    path.write_bytes("\r\n".join(map(delimiter.join, rows)).encode(encoding))
    assert groups(trips, path)[0] == EXPECTED


def test_a_header_says_which_column_is_which_and_pieces_inherit(trips):
    path = trips.with_name("labels.csv")
    path.write_text(",label,note,trip_id\n0,7,x,c\n1,7,y,e#2\n2,c,z,e\n")
    found, _ = groups(trips, path, long="split", max_points=2)
    assert found == [["c#1", "c#2", "e#2"], ["e#1"]]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("id,label\n07,a\n0007,b\n", "No id in labels.csv"),
        ("1,7\n2,c\n", "No id in labels.csv"),
        ("", "No id in labels.csv"),
        ("7,a\nc,a\nzz,b\n", "only one label"),
        ("7,a\nc,b\n7,b\n", "gives '7' two labels"),
        ("7,a,x\nc,b,y\n", "more than 2 cells"),
        ("id,mode,day\n7,a,x\nc,b,y\n", "could be mode or day"),
        ("\0\1\2\3\4\5", "not a text file"),
    ],
)
def test_useless_files_are_refused(trips, text, problem):
    trips.with_name("labels.csv").write_text(text)
    with pytest.raises(InputError, match=problem):
        groups(trips, trips.with_name("labels.csv"))


def test_unique_labels_get_a_warning(trips):
    assert "Nearly every label is unique" in groups(trips, "trip_id")[1][0]
