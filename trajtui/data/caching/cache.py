"""Loaded data, kept by content and options.

Hashing gigabytes takes seconds. So for a large file, be it the user's or a cache entry, the hash
is remembered under the file's stamp, which any write changes. Small files are always hashed.
"""

from dataclasses import asdict
from pathlib import Path

from measures.monitor import Monitor
from trajtui.data.caching.digest import await_settled, digest_files, fingerprint
from trajtui.data.caching.entry import FORMAT, read_entry, write_entry
from trajtui.data.dataset import Dataset
from trajtui.data.options import LoadOptions
from trajtui.data.sources.files import File
from trajtui.data.sources.resolve import Source
from trajtui.data.stage_monitor import Doing
from trajtui.store.cache import Cache, key_of, write_bytes
from trajtui.version import __version__

_READERS_REVISION = 11  # raise it with any change to what a file loads as
_MOST_BYTES = 20e9
_MOST_STAMP_BYTES = 50e3
_ALWAYS_HASHED_BYTES = 32_000_000


class DataCache:
    """The entry for one source and its options. Faults of the cache end up in `warnings`."""

    def __init__(self, source: Source, options: LoadOptions, monitor: Monitor) -> None:
        self.warnings: list[str] = []
        self._source, self._monitor = source, Doing("checking", monitor)
        self._entries = Cache("data", f".data{FORMAT}", _MOST_BYTES, self.warnings.append)
        self._stamps = Cache("data-stamps", ".txt", _MOST_STAMP_BYTES, lambda _: None)
        content = [source.city, source.trips] if source.trips else self._content(source.files)
        self.key = key_of(__version__, _READERS_REVISION, content, asdict(options))

    def get(self) -> Dataset | None:
        found = self._entries.get(self.key, self._open)
        if found is None:
            return None
        dataset, path, stamp = found
        is_known = _is_large(dataset) and self._recall(self.key) == stamp
        if not is_known and fingerprint(dataset.trajectories, self._monitor) != dataset.fingerprint:
            self.warnings.append(f"The cache file {path} is damaged and will be made again.")
            return None
        self._vouch_for(dataset, path)  # anew, since being used has changed its stamp
        return dataset

    def put(self, dataset: Dataset, monitor: Monitor) -> Dataset:
        """Store it, and return the mapped copy if that worked."""

        def write(path: Path) -> None:
            write_entry(dataset, monitor, path)
            self._vouch_for(dataset, path)

        faults = len(self.warnings)
        self._entries.put(self.key, write)
        monitor.check()  # a request to stop is no fault of the disk
        return (self.get() if len(self.warnings) == faults else None) or dataset

    def _open(self, path: Path) -> tuple[Dataset, Path, str]:
        return read_entry(self._source.name, self._source.address, path), path, _stamp(path)

    def _vouch_for(self, dataset: Dataset, path: Path) -> None:
        if _is_large(dataset):
            self._stamps.put(self.key, lambda note: write_bytes(_stamp(path).encode(), note))

    def _content(self, files: list[File]) -> str:
        if sum(file.size for file in files) <= _ALWAYS_HASHED_BYTES:
            return digest_files(files, self._monitor)
        stamps = key_of([(str(file.path), file.name, file.stamp) for file in files])
        if digest := self._recall(stamps):
            return digest
        await_settled(files, self._monitor)
        digest = digest_files(files, self._monitor)
        self._stamps.put_bytes(stamps, digest.encode())
        return digest

    def _recall(self, key: str) -> str | None:
        return self._stamps.get(key, Path.read_text)


def _is_large(dataset: Dataset) -> bool:
    return dataset.trajectories.points.nbytes > _ALWAYS_HASHED_BYTES


def _stamp(path: Path) -> str:
    return key_of(File.of(path.name, path, path.stat()).stamp)
