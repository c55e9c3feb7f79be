"""Hashes of large things, taken in pieces on every core."""

import time
from typing import Any

import xxhash

from measures.monitor import Monitor
from measures.system.threads import run_tasks
from measures.trajectories import Trajectories
from trajtui.data.sources.files import File, unreadable
from trajtui.store.cache import key_of

_PIECE_BYTES = 1 << 23
_FINE_TICK, _COARSE_TICK = 0.03, 2.0  # seconds in which a file system may not note a change


def fingerprint(trajectories: Trajectories, monitor: Monitor) -> str:
    views = [array.reshape(-1).view("u1") for array in (trajectories.offsets, trajectories.points)]
    pieces = [v[at : at + _PIECE_BYTES] for v in views for at in range(0, len(v), _PIECE_BYTES)]
    return key_of(run_tasks(_hash, pieces, monitor=monitor))[:16]


def digest_files(files: list[File], monitor: Monitor) -> str:
    pieces = [(file, start) for file in files for start in range(0, file.size, _PIECE_BYTES)]
    hashes = run_tasks(lambda piece: _hash(_read_piece(*piece)), pieces, monitor=monitor)
    return key_of([(file.name, file.size) for file in files], hashes)


def await_settled(files: list[File], monitor: Monitor) -> None:
    """Wait until any further write would change a file's stamp."""
    latest = max(file.changed_ns for file in files)
    tick = _FINE_TICK if latest % 10_000_000 else _COARSE_TICK
    end = time.monotonic() + min(tick, latest / 1e9 + tick - time.time())
    while time.monotonic() < end:
        monitor.check()
        time.sleep(_FINE_TICK)


def _read_piece(file: File, start: int) -> bytes:
    try:
        with file.path.open("rb") as stream:
            stream.seek(start)
            return stream.read(min(_PIECE_BYTES, file.size - start))
    except OSError as error:
        raise unreadable(file.path, error) from None


def _hash(piece: Any) -> str:
    return xxhash.xxh3_128_hexdigest(piece)
