"""Files and the archives among them, as one series of streams.

Nothing is ever written under a name that an archive gives, so none can escape a folder.
"""

import bz2
import gzip
import lzma
import re
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from measures.errors import InputError
from measures.monitor import Monitor
from measures.system.memory import format_bytes
from trajtui.data import limits
from trajtui.data.sources.files import File, is_hidden, text_name, unreadable

BLOCK_BYTES = 1 << 21
_HEAD_BYTES = 1024
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_PACKAGES = {  # by an entry that each has; the first that is found counts
    "xl/workbook.xml": "xlsx",
    "xl/workbook.bin": "xlsb",
    "[Content_Types].xml": "document",
    "META-INF/manifest.xml": "ods",
}
# Porto's download holds a contest's cut-off trips and their answers beside the data set.
_PORTO_CONTEST = "Porto_taxi_data_test_partial_trajectories.csv"


class Member:
    """One stream of bytes, to be read once."""

    package = ""  # the format of a zip that is one document: see `_package`
    unpacked_size = 0  # of such a zip
    whole: IO[bytes] | None = None  # the content, if it is already at hand
    sidecars: Mapping[str, Path] = {}  # copies of the files that belong to it, by their ending

    def __init__(
        self, name: str, stream: IO[bytes], walk: "Walk", *tallies: Callable[[int], None]
    ) -> None:
        self.name = name
        self._stream, self._walk, self._tallies = stream, walk, tallies
        self._unread = b""
        self.head = self._unread = self.read(_HEAD_BYTES)

    @cached_property
    def stem(self) -> str:
        """The name without its extension: the id of a file that is one trajectory."""
        return self.name.removesuffix(PurePosixPath(self.name).suffix)

    def read(self, size: int) -> bytes:
        start, self._unread = self._unread[:size], self._unread[size:]
        with _reporting_damage(self.name):
            rest = self._stream.read(size - len(start))
        for tally in self._tallies:
            tally(len(rest))
        return start + rest if start else rest

    def peek(self, size: int) -> bytes:
        """The next bytes, which stay to be read."""
        start = self.read(size)
        self._unread = start + self._unread
        return start

    def blocks(self) -> Iterator[bytes]:
        while block := self.read(BLOCK_BYTES):
            self._walk.advance()
            yield block

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """The whole content, for formats that keep their directory at the end."""
        if self.whole:
            yield self.whole
            return
        if self._stream is self._walk.on_disk:
            self._walk.total -= self._stream.seek(0, 2)
            yield self._stream
            return
        with _reporting_no_room(self.name), tempfile.SpooledTemporaryFile(16 * BLOCK_BYTES) as copy:
            for block in self.blocks():
                copy.write(block)
            yield copy

    @contextmanager
    def copied(self, name: str) -> Iterator[Path]:
        """A private copy with its sidecars, for libraries that open files themselves."""
        with scratch_folder(self.name) as folder:
            self.save(folder / name)
            for ending, sidecar in self.sidecars.items():
                sidecar.rename((folder / name).with_suffix(ending))
            yield folder / name

    def save(self, path: Path) -> None:
        with _reporting_no_room(self.name), path.open("wb") as copy:
            if self.whole:
                self.whole.seek(0)
                shutil.copyfileobj(self.whole, copy)
            else:
                copy.writelines(self.blocks())

    def part(self, name: str, stream: IO[bytes]) -> "Member":
        """Content that was made from this, and so is already counted."""
        return Member(name, stream, self._walk)

    def unpacks(self, size: int) -> None:
        """Hold a format that packs its own data to the limits of an archive."""
        self._walk.make_room(size)


class Walk:
    """Opens archives as it meets them, keeps them within limits and reports progress."""

    def __init__(self, files: list[File], monitor: Monitor) -> None:
        self._files, self._monitor = files, monitor
        self.total = sum(file.size for file in files)
        self.on_disk: IO[bytes] | None = None
        self.passed_over: list[str] = []
        self._done = self._unpacked = 0
        self._packed = self.total

    def __iter__(self) -> Iterator[Member]:
        wanted = self._wanted([file.name for file in self._files])
        for file in (file for file in self._files if file.name in wanted):
            try:
                self.on_disk = file.path.open("rb")
            except OSError as error:
                raise unreadable(file.path, error) from None
            with self.on_disk:
                yield from self._inside(Member(file.name, self.on_disk, self, self._count), 0)

    def advance(self) -> None:
        self._monitor.advance(min(self._done, self.total), max(self.total, 1), "reading")

    def make_room(self, size: int) -> None:
        self._require_room(size, self._packed)
        self._unpacked += size

    def _inside(self, member: Member, depth: int) -> Iterator[Member]:
        self.advance()
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(
                f"{member.name} lies more than {limits.ARCHIVE_DEPTH} archives deep.",
                "Unpack the outer ones first.",
            )
        if member.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            inner = self._unzipped(member)
        elif member.head[257:262] == b"ustar" and b"\0" in member.head[:257]:
            inner = self._untarred(member)
        elif openers := [o for magic, o in _DECOMPRESSORS.items() if re.match(magic, member.head)]:
            name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", member.name)
            inner = iter([Member(name, openers[0](member), self, self._count_unpacked)])
        else:
            yield member
            return
        for found in inner:
            yield from [found] if found.package else self._inside(found, depth + 1)

    def _unzipped(self, member: Member) -> Iterator[Member]:
        with member.seekable() as file:
            with _reporting_damage(member.name):
                archive = zipfile.ZipFile(file)
            if package := _package(archive.namelist()):
                member.package, member.whole = package, file
                member.unpacked_size = sum(entry.file_size for entry in archive.infolist())
                self.make_room(member.unpacked_size)
                yield member
                return
            entries = [e for e in archive.infolist() if e.filename and not e.is_dir()]
            if member.name.lower().endswith(".kmz"):  # the rest are its icons and photographs
                entries = [e for e in entries if e.filename.lower().endswith(".kml")] or entries
            wanted = self._wanted([entry.filename for entry in entries])
            entries = sorted((e for e in entries if e.filename in wanted), key=lambda e: e.filename)
            declared = sum(entry.file_size for entry in entries)
            self._require_room(declared, self._packed)
            self.total += declared
            for entry in entries:
                name = self._name_within(member, entry.filename)
                try:
                    with _reporting_damage(name):
                        stream = archive.open(entry)
                except RuntimeError:
                    raise InputError(
                        f"{name} is encrypted, or packed in an unusual way.", "Unpack it first."
                    ) from None
                with stream:
                    yield Member(name, stream, self, self._count, self._count_unpacked)

    def _untarred(self, member: Member) -> Iterator[Member]:
        source: Any = member
        with _reporting_damage(member.name), tarfile.open(fileobj=source, mode="r|") as archive:
            for entry in archive:
                wanted = entry.isfile() and not is_hidden(entry.name)
                if wanted and (stream := archive.extractfile(entry)):
                    tallies = [self._count_unpacked] if entry.issparse() else []
                    yield Member(self._name_within(member, entry.name), stream, self, *tallies)
        for _ in member.blocks():  # a checksum comes at the very end
            pass

    def _name_within(self, archive: Member, name: str) -> str:
        name = text_name(name).removeprefix("./")
        is_source = len(self._files) == 1 and self._files[0].name.startswith(archive.name)
        return name if is_source else f"{archive.stem}/{name}"

    def _wanted(self, names: list[str]) -> set[str]:
        if _PORTO_CONTEST in names and (train := {"train.csv", "train.csv.zip"} & set(names)):
            self.passed_over += [name for name in names if name != min(train)]
            return {min(train)}
        return set(names) if len(names) == 1 else {n for n in names if not is_hidden(n)}

    def _count(self, size: int) -> None:
        self._done += size

    def _count_unpacked(self, size: int) -> None:
        self._require_room(size, min(self._done, self._packed))
        self._unpacked += size

    def _require_room(self, size: int, packed: int) -> None:
        most = limits.UNPACKED_ALLOWANCE + limits.UNPACKED_RATIO * packed
        if self._unpacked + size > min(most, limits.UNPACKED_BYTES):
            raise InputError(
                f"The archive unpacks to over {limits.UNPACKED_RATIO} times its size, or to over "
                f"{format_bytes(limits.UNPACKED_BYTES)}: these are the limits.",
                "If you trust it, unpack it yourself and open the result.",
            )


def _package(names: list[str]) -> str:
    """What a zip is, if it is one document and not an archive of files."""
    for entry, package in _PACKAGES.items():
        if entry in names:
            return package
    is_npz = names and all(name.endswith(".npy") and not is_hidden(name) for name in names)
    return "npz" if is_npz else ""


@contextmanager
def scratch_folder(name: str) -> Iterator[Path]:
    with _reporting_no_room(name):
        folder = tempfile.TemporaryDirectory(prefix="trajtui-")
    with folder:
        yield Path(folder.name)


@contextmanager
def _reporting_no_room(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot unpack {name} into {tempfile.gettempdir()}: {error.strerror}.",
            "Free some space there, or set TMPDIR.",
        ) from None


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{name} is damaged or cut short: {str(error).rstrip('.')}.", "Get a fresh copy."
        ) from None
