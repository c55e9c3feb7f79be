"""The binary formats, written by other libraries than those that read them."""

import io
import shutil
import sqlite3
import struct
import sys
import tarfile
import zipfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pyproj
import pytest
import shapefile
import xlwt

from measures.errors import InputError
from trajtui import load_dataset

START = 1_700_006_370  # the trips pass midnight
TRIPS = [
    np.array([(151.2 + k / 50 + i / 1e3, -33.87 + i * i / 1e5, START + 15 * i) for i in range(n)])
    for k, n in enumerate((9, 12, 7))
]
POINTS, LENGTHS = np.concatenate(TRIPS), np.array([len(trip) for trip in TRIPS])
OWNERS = np.arange(3).repeat(LENGTHS)
ROWS = [
    (f"0{owner}", lon, lat, datetime.fromtimestamp(time, UTC).replace(tzinfo=None))
    for owner, (lon, lat, time) in zip(OWNERS, POINTS.tolist(), strict=True)
]
HEADER = ("trip", "lon", "lat", "time")
UTM = pyproj.Proj("EPSG:32756")


def check(dataset, trips=TRIPS, timed=True):
    assert len(dataset.trajectories) == len(trips)
    assert dataset.trajectories.has_time == timed
    for number, trip in enumerate(trips):
        found = np.asarray(dataset.trajectories[number])
        expected = np.column_stack(pyproj.Proj(dataset.projection)(trip[:, 0], trip[:, 1]))
        np.testing.assert_allclose(found[:, :2], expected, atol=0.02)
        if timed:
            np.testing.assert_allclose(found[:, 2], trip[:, 2], rtol=0, atol=1e-3)


def padded(filler=np.nan):
    block = np.full((3, 12, 3), filler, float)
    for row, trip in zip(block, TRIPS, strict=True):
        row[: len(trip)] = trip
    return block


def write_npy(path):
    with path.open("wb") as file:
        np.save(file, padded())


def write_npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, *TRIPS)


def write_hdf5(path, turned=False):
    with h5py.File(path, "w") as file:
        file.attrs["num"] = 3
        for key, trip in zip((1, 2, 10), TRIPS, strict=True):
            file[f"trips/{key}"] = trip[:, :2].T if turned else trip[:, :2]
            file[f"timestamps/{key}"] = trip[:, 2]


def write_xlsx(path, far=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    for title, rows in (("May", ROWS[:9]), ("June", ROWS[9:])):
        sheet = book.create_sheet(title)
        for row in (["Fleet report"], [], HEADER, *rows):
            sheet.append(row)
    if far:
        sheet[far] = "x"
    book.save(path)


def write_xls(path):
    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    sheet = book.add_sheet("trips")
    for r, row in enumerate([HEADER, *ROWS]):
        for c, cell in enumerate(row):
            sheet.write(r + 2, c + 1, cell, *[dates] * isinstance(cell, datetime))
    book.save(path)


def write_ods(path):
    from odf import opendocument, table

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="trips")
    for row in [HEADER, *ROWS]:
        sheet.addElement(cells := table.TableRow())
        for cell in row:
            if isinstance(cell, datetime):
                cells.addElement(table.TableCell(valuetype="date", datevalue=cell.isoformat()))
            elif isinstance(cell, float):
                cells.addElement(table.TableCell(valuetype="float", value=cell))
            else:
                cells.addElement(table.TableCell(valuetype="string", stringvalue=cell))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


def write_fit(path):
    # TRIPS[0], as Garmin's SDK wrote it. Installed, that SDK would shadow the package `tests`.
    shutil.copy(Path(__file__).parents[2] / "fixtures/trip.fit", path)


def write_shapefile(path, rows=ROWS):
    with shapefile.Writer(path) as file:
        for name in HEADER:
            file.field(name, "C", 30)
        for row in rows:
            file.point(*UTM(row[1], row[2]))
            file.record(*map(str, row))
    path.with_suffix(".prj").write_text(UTM.crs.to_wkt("WKT1_ESRI"))


def write_geopackage(path, rows=ROWS, extra=""):
    with closing(sqlite3.connect(path)) as db, db:
        db.executescript(f"""
            PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;
            CREATE TABLE gpkg_spatial_ref_sys (srs_name, srs_id INTEGER PRIMARY KEY, organization,
                organization_coordsys_id, definition, description);
            INSERT INTO gpkg_spatial_ref_sys
                VALUES ('UTM', 32756, 'EPSG', 32756, '{UTM.crs.to_wkt("WKT1_GDAL")}', '');
            CREATE TABLE gpkg_contents (table_name, data_type, identifier, description,
                last_change, min_x, min_y, max_x, max_y, srs_id);
            CREATE TABLE gpkg_geometry_columns
                (table_name, column_name, geometry_type_name, srs_id, z, m);
            CREATE TABLE fixes (fid INTEGER PRIMARY KEY, geom POINT, trip TEXT, time DATETIME);
            {extra}""")
        for layer in ["fixes"] + ["other"] * bool(extra):
            contents = "gpkg_contents (table_name, data_type, srs_id)"
            db.execute(f"INSERT INTO {contents} VALUES (?, 'features', 32756)", [layer])
            db.execute(
                "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'POINT', 32756, 0, 0)",
                [layer],
            )
        for trip, lon, lat, time in rows:
            point = struct.pack("<2sBBiBIdd", b"GP", 0, 1, 32756, 1, 1, *UTM(lon, lat))
            row = point, trip, f"{time.isoformat()}.000Z"
            db.execute("INSERT INTO fixes VALUES (NULL, ?, ?, ?)", row)


WRITERS = {
    "npy": write_npy,
    "npz": write_npz,
    "h5": write_hdf5,
    "xlsx": write_xlsx,
    "xls": write_xls,
    "ods": write_ods,
    "fit": write_fit,
    "gpkg": write_geopackage,
    "shp": write_shapefile,
}


@pytest.fixture(params=WRITERS)
def written(request, tmp_path):
    path = tmp_path / "data" / f"trips.{request.param}"
    path.parent.mkdir()
    WRITERS[request.param](path)
    return path


def test_each_format_alone_in_archives_and_under_another_name(written, tmp_path):
    trips = TRIPS[:1] if written.suffix == ".fit" else TRIPS
    check(load_dataset(written), trips)
    if written.suffix != ".shp":
        written.rename(written.with_suffix(".dat"))
    check(load_dataset(shutil.make_archive(tmp_path / "all", "zip", written.parent)), trips)
    with tarfile.open(tmp_path / "all.tgz", "w:gz") as archive:
        archive.add(written.parent, "data")
    check(load_dataset(tmp_path / "all.tgz"), trips)


def test_times_can_be_left_out(written):
    assert not load_dataset(written, columns="time=none").trajectories.has_time


@pytest.mark.parametrize("share", [0.3, 0.8])
def test_a_cut_file_is_refused(written, share):
    content = written.read_bytes()
    written.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match="cut short"):
        load_dataset(written)


RECORDS = np.rec.fromarrays(
    [OWNERS.astype("S2"), *POINTS.T[:2].astype(">f8"), POINTS[:, 2].astype("M8[s]")], names=HEADER
)
SHAPES = {
    "offsets": {"points": POINTS, "offsets": [0, 9, 21, 28]},
    "starts": {"xy": POINTS[:, :2], "starts": [0, 9, 21], "times": POINTS[:, 2]},
    "lengths": {"points": np.asfortranarray(POINTS), "lengths": LENGTHS, "ids": list("abc")},
    "an id for each point": {"points": POINTS, "ids": OWNERS},
    "columns": dict(zip(("lons", "lats", "t", "trip_id"), [*POINTS.T, OWNERS], strict=True)),
    "padded columns": dict(zip(HEADER[1:], padded().transpose(2, 0, 1), strict=True)),
    "zeros and lengths": {"trips": padded(0), "lengths": LENGTHS},
    "zeros": {"trips": padded(0)},
    "channels first": {"trips": padded().swapaxes(1, 2)},
    "transposed trips": {f"t{k}": trip.T for k, trip in enumerate(TRIPS)},
    "train and test": {"train": padded()[:2], "test": padded()[2:]},
    "records": {"fixes": RECORDS},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_shapes_of_arrays(shape, tmp_path):
    np.savez(tmp_path / "a.npz", **SHAPES[shape])
    dataset = load_dataset(tmp_path / "a.npz")
    check(dataset)
    assert not dataset.report.dropped


def test_a_height_is_not_a_time_and_unclear_columns_are_asked_for(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.column_stack([TRIPS[0][:, :2], np.arange(9) % 4]))
    check(load_dataset(path), TRIPS[:1], timed=False)
    np.save(path, np.column_stack([OWNERS, POINTS]))
    with pytest.raises(InputError, match="--columns"):
        load_dataset(path)
    check(load_dataset(path, columns="id=1,lon=2,lat=3,time=4"))


def test_arrays_that_are_refused(tmp_path, load):
    np.save(tmp_path / "a.npy", np.array(TRIPS, object))
    with pytest.raises(InputError, match="pickle"):
        load_dataset(tmp_path / "a.npy")
    np.savez(tmp_path / "a.npz", points=POINTS, lengths=[9, 12, 10**12])
    with pytest.raises(InputError, match="do not fit"):
        load_dataset(tmp_path / "a.npz")
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 2)}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    with pytest.raises(InputError, match="declares 16,000,000,000,000 bytes"):
        load(file.getvalue() + bytes(64))


@pytest.mark.parametrize("entry", ["a.npy", "xl/workbook.xml"])
def test_a_document_keeps_the_limits_of_an_archive(entry, tmp_path, monkeypatch):
    monkeypatch.setattr("trajtui.data.limits.UNPACKED_ALLOWANCE", 1000)
    with zipfile.ZipFile(tmp_path / "a", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(entry, bytes(2_000_000))
    with pytest.raises(InputError, match="limits"):
        load_dataset(tmp_path / "a")


def test_hdf5_written_the_other_way_round(tmp_path):
    write_hdf5(tmp_path / "a.h5", turned=True)
    check(load_dataset(tmp_path / "a.h5"))


@pytest.mark.parametrize("fault", ["link", "storage", "shape"])
def test_hdf5_stays_within_its_file(fault, tmp_path):
    write_hdf5(tmp_path / "other.h5")
    write_hdf5(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "a") as file:
        if fault == "link":
            file["trips/4"] = h5py.ExternalLink(tmp_path / "other.h5", "trips/1")
        elif fault == "storage":
            file.create_dataset("trips/4", (4, 2), "f8", external=[(tmp_path / "other.h5", 0, 64)])
        else:
            file.create_dataset("trips/4", (10**11, 2), "f8", chunks=(100, 2))
    with pytest.raises(InputError, match="limits" if fault == "shape" else "not followed"):
        load_dataset(tmp_path / "a.h5")


def test_sheets_are_accounted_for(tmp_path):
    write_xlsx(tmp_path / "a.xlsx")
    dataset = load_dataset(tmp_path / "a.xlsx")
    assert list(dataset.ids) == ["00", "01", "02"]
    assert dataset.report.dropped == {"sheets without trajectories": 1}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("far", ["XFD1048576", "ZZ100000"])
def test_a_far_cell_is_refused(far, tmp_path):
    write_xlsx(tmp_path / "a.xlsx", far)
    with pytest.raises(InputError, match="stray cell"):
        load_dataset(tmp_path / "a.xlsx")


def test_a_remark_beside_the_table_costs_no_row(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", "G6")
    check(load_dataset(tmp_path / "a.xlsx"))


def test_a_shapefile_of_lines(tmp_path):
    with shapefile.Writer(tmp_path / "a.shp") as file:
        file.field("name", "C")
        for name, trip in zip("abc", TRIPS, strict=True):
            file.line([trip[:, :2].tolist()])
            file.record(name)
    dataset = load_dataset(tmp_path / "a.shp")
    check(dataset, timed=False)
    assert list(dataset.ids) == list("abc")


def test_sidecars_count_in_the_cache_and_are_needed(tmp_path):
    write_shapefile(path := tmp_path / "a.shp")
    before = load_dataset(path).projection
    path.with_suffix(".prj").write_text(pyproj.CRS("EPSG:32755").to_wkt("WKT1_ESRI"))
    assert "lon_0=151" in before and "lon_0=145" in load_dataset(path).projection
    path.with_suffix(".dbf").write_bytes(path.with_suffix(".dbf").read_bytes()[:-200])
    with pytest.raises(InputError, match="a row for each shape"):
        load_dataset(path)
    with pytest.raises(InputError, match=r"Open its \.shp"):
        load_dataset(path.with_suffix(".shx"))
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"without its \.dbf"):
        load_dataset(path)


def test_a_layer_that_is_a_query_is_not_run(tmp_path):
    write_geopackage(tmp_path / "a.gpkg", extra="CREATE VIEW other AS SELECT * FROM fixes;")
    dataset = load_dataset(tmp_path / "a.gpkg")
    check(dataset)
    assert dataset.report.dropped == {"layers without trajectories": 1}


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    write_geopackage(tmp_path / "a.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"pip install .*\[formats\]"):
        load_dataset(tmp_path / "a.gpkg")
