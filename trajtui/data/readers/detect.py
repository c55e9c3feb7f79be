"""Telling formats apart by content, and reading every file of a data set."""

import re

from measures.errors import InputError
from measures.monitor import Monitor
from trajtui.data.errors import EmptyFileError, NotTrajectoriesError
from trajtui.data.options import LoadOptions
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.formats.binary.fit import read_fit
from trajtui.data.readers.formats.binary.hdf5 import read_hdf5
from trajtui.data.readers.formats.binary.layers import read_geopackage, read_shapefile
from trajtui.data.readers.formats.binary.numpy_files import read_npy, read_npz
from trajtui.data.readers.formats.binary.parquet import read_parquet
from trajtui.data.readers.formats.binary.workbook import read_workbook
from trajtui.data.readers.formats.delimited import read_delimited
from trajtui.data.readers.formats.igc import is_igc, read_igc
from trajtui.data.readers.formats.json_kinds import read_json
from trajtui.data.readers.formats.markup import read_xml
from trajtui.data.readers.formats.nmea import is_nmea, read_nmea
from trajtui.data.readers.formats.small_files import SmallFiles
from trajtui.data.readers.reading import Reading
from trajtui.data.readers.streams.members import Member, Walk
from trajtui.data.readers.streams.sidecars import with_sidecars
from trajtui.data.readers.streams.text import opening
from trajtui.data.sources.files import File

_PICKLE = re.compile(rb"\x80[\x02-\x05]|\(+[dl]p\d+\n|c[\w.]+\n\w+\n(p\d+\n|q)|[\]}]q[\x00\x01]")
_BINARY = {
    b"PAR1": read_parquet,
    b"\x93NUMPY": read_npy,
    b"\x89HDF\r\n\x1a\n": read_hdf5,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"SQLite format 3\0": read_geopackage,
    b"\x00\x00\x27\x0a": read_shapefile,
}
_FOREIGN = {
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it first."),
    b"Rar!\x1a": ("a RAR archive", "Unpack it first."),
    b"\x28\xb5\x2f\xfd": ("a Zstandard archive", "Unpack it first."),
    b"%PDF": ("a PDF document", "Open the data files instead."),
}
# Notes that come with Geolife, Cabspotting and OpenStreetMap's traces: not worth a warning.
_COMPANIONS = ("labels.txt", "User Guide-1.3.pdf", "_cabs.txt", "README", "metadata.xml")
_FORMATS = (
    "Give CSV, Parquet, a spreadsheet, JSON, GPX, KML, TCX, FIT, NMEA, IGC, NumPy arrays, HDF5, a "
    "GeoPackage or a shapefile, or a folder or an archive of them."
)


def read_files(
    name: str,
    files: list[File],
    options: LoadOptions,
    monitor: Monitor,
    labels: LabelColumn | None = None,
) -> Reading:
    reading = Reading(options, monitor, labels=labels)
    report, walk = reading.report, Walk(files, reading.monitor)
    refusals: list[NotTrajectoriesError] = []
    companions, small_files = 0, SmallFiles(reading)
    for member in with_sidecars(walk):
        report.files += 1
        reading.collector.next_file()
        if member.name.rpartition("/")[2] in _COMPANIONS and member.name != name:
            companions += 1
            continue
        if small_files.take(member):
            continue
        reading.file_crs = ""
        try:
            _read_member(member, reading, small_files)
        except NotTrajectoriesError as refusal:
            refusals.append(refusal.with_traceback(None))
        else:
            reading.declared_crs.add(reading.file_crs)
    small_files.read_kept()
    foreign = [refusal for refusal in refusals if not isinstance(refusal, EmptyFileError)]
    if len(refusals) + companions == report.files:
        if not refusals:
            raise InputError(f"{name} holds no data files.", _FORMATS)
        # A table whose columns can be picked says more than the README beside it.
        raise max(foreign or refusals, key=lambda refusal: hasattr(refusal, "preview"))
    report.files += len(walk.passed_over)
    report.drop("files of the Porto contest", len(walk.passed_over))
    report.drop("files that are empty", len(refusals) - len(foreign))
    if foreign:
        others = f", with {len(foreign) - 1:,} more" if len(foreign) > 1 else ""
        warning = f"{foreign[0].problem} It was passed over{others}."
        report.drop("files without trajectories", len(foreign), warning)
    report.drop("files without trajectories", companions)
    reading.times.finish()
    return reading


def _read_member(member: Member, reading: Reading, small_files: SmallFiles) -> None:
    if member.package == "document":
        raise NotTrajectoriesError(f"{member.name} is an office document.", "Save it as CSV.")
    if member.package:
        return (read_npz if member.package == "npz" else read_workbook)(member, reading)
    for magic, read in _BINARY.items():
        if member.head.startswith(magic):
            return read(member, reading)
    if member.head[8:12] == b".FIT" and member.head[0] in (12, 14):
        return read_fit(member, reading)
    if _PICKLE.match(member.head):
        raise NotTrajectoriesError(
            f"{member.name} is a pickle, and loading one runs its code.",
            "If you trust it, open it from Python, in its folder: import pandas, trajtui; "
            f"dataset = trajtui.load_dataset(pandas.read_pickle({member.name!r}))",
        )
    for magic, (kind, remedy) in _FOREIGN.items():
        if member.head.startswith(magic):
            raise NotTrajectoriesError(f"{member.name} is {kind}.", remedy)
    start = opening(member)
    if start.count("\0") > 2 and not is_nmea(start):  # receivers mix binary messages in
        raise NotTrajectoriesError(f"{member.name} is not text, nor a known format.", _FORMATS)
    if re.match(r"<[?!]|<[\w:]+[\s>]", start):
        return read_xml(member, reading)
    if re.match(r'(?:(?://|```).*+\s++)*[\x1e\[\s]*\{\s*["}]', start):
        return read_json(member, reading)
    if is_nmea(start):
        return read_nmea(member, reading)
    if is_igc(start):
        return read_igc(member, reading)
    return small_files.learn(read_delimited(member, reading))
