"""Folders, archives and their limits."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pytest

from measures.errors import InputError
from tests.data.trips import LAYOUTS, ROWS, assert_trips, table
from trajtui import load_dataset

CLEAN = table().encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(files):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"a.csv": data, "__MACOSX/._a.csv": b"\0"}),
    "tar": lambda data: tarred({"./a.csv": data}),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_packed_under_any_name(load, packer):
    assert_trips(load(PACKERS[packer](CLEAN), name="data"))


@pytest.mark.parametrize("packer", PACKERS)
def test_cut_short(load, packer):
    with pytest.raises(InputError, match="damaged or cut short"):
        load(PACKERS[packer](CLEAN * 300)[:-5])


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["geolife", "tdrive", "cabspotting"])
def test_an_archive_equals_its_folder(load, pack, name):
    paths = sorted(path for path in (LAYOUTS / name).rglob("*") if path.is_file())
    packed = load(pack({str(p.relative_to(LAYOUTS / name)): p.read_bytes() for p in paths}))
    folder = load_dataset(LAYOUTS / name)
    assert (packed.fingerprint, packed.ids) == (folder.fingerprint, folder.ids)
    assert packed.report == folder.report


def test_porto_as_it_is_distributed(load):
    train = (LAYOUTS / "porto.csv").read_bytes()
    files = {
        "train.csv.zip": zipped({"train.csv": train}),
        "Porto_taxi_data_test_partial_trajectories.csv": train,
        "solution_fixed.csv": b"TRIP_ID,LATITUDE,LONGITUDE\nT1,41.1,-8.6\n",
    }
    dataset = load(zipped(files))
    assert_trips(dataset, ids=None)
    assert dataset.report.dropped["files of the Porto contest"] == 2


def test_other_files_are_counted_and_named(load):
    dataset = load(zipped({"a.csv": CLEAN, "notes.md": b"Hello", "orders": b"x,1,2,3,4,5,6\n"}))
    assert_trips(dataset)
    assert dataset.report.dropped == {"files without trajectories": 2}
    assert "notes.md" in dataset.report.warnings[0]


def test_an_id_in_several_files(load):
    content = zipped({"mon.csv": table(rows=ROWS[:7]), "tue.csv": table(rows=ROWS[7:])})
    assert_trips(joined := load(content))
    assert "id=@file+" in joined.report.warnings[0]
    assert load(content, columns="id=@file+id").ids == ["mon/007", "mon/008", "tue/008", "tue/009"]


def test_files_in_degrees_and_in_metres_do_not_mix(load):
    metres = table("id,x,y,t", rows=[("m", 500_000 + n, 4_000_000, n) for n in range(40)])
    with pytest.raises(InputError, match=r"degrees"):
        load(zipped({"a.csv": table("id,x,y,t"), "b.csv": metres}))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_names_in_an_archive_are_never_written(load, tmp_path, pack):
    (tmp_path / "in").mkdir()
    assert len(load(pack({"../out.csv": CLEAN, f"{tmp_path}/abs.csv": CLEAN}), name="in/a")) == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["home", "in"]


def test_nesting_limit(load):
    content = CLEAN
    for _ in range(5):
        content = zipped({"inner": content})
    assert_trips(load(content))
    with pytest.raises(InputError, match="more than 5 archives deep"):
        load(gzip.compress(content))


@pytest.mark.parametrize("packer", ["gzip", "zip", "tar"])
def test_unpacked_size_limit(load, monkeypatch, packer):
    monkeypatch.setattr("trajtui.data.limits.UNPACKED_ALLOWANCE", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        load(PACKERS[packer](CLEAN + b"\n" * 3_000_000))


@pytest.mark.parametrize("start", [CLEAN, b'{"type": "'])
def test_record_size_limit(load, monkeypatch, small_blocks, start):
    monkeypatch.setattr("trajtui.data.limits.RECORD_BYTES", 10_000)
    with pytest.raises(InputError, match=r"over 10\.0 kB, the limit"):
        load(start + b"x" * 50_000)


def test_a_workbook_is_not_taken_for_an_archive(load):
    with pytest.raises(InputError, match="Save it as CSV"):
        load(zipped({"[Content_Types].xml": b"<Types/>"}))


def test_paths_that_hold_no_data(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "empty/loop").symlink_to(tmp_path / "empty")
    os.mkfifo(tmp_path / "pipe")
    for name, cause in ("absent", "no file"), ("empty", "no data files"), ("pipe", "a pipe"):
        with pytest.raises(InputError, match=cause):
            load_dataset(tmp_path / name)
