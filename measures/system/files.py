"""Writing a file so that nobody ever sees half of it, and a kill leaves nothing behind."""

import fcntl
import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_OWN_DESCRIPTORS = Path("/proc/self/fd")


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which is written into and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)  # noqa: PTH110, PTH113 (never raise)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block succeeds, and vanishes if not."""
    if is_stream(path):
        yield path
        return
    path = Path(os.path.realpath(path))
    # A lock may not reach other machines, so each sweeps only the files that bear its own mark.
    mark = f".trajtui-{zlib.crc32(os.fsencode(os.uname().nodename)):08x}"
    named = path.with_name(f"{mark}-{uuid.uuid4().hex}.part")
    with ExitStack() as afterwards:
        if (descriptor := _open_nameless(path.parent)) is None:
            _sweep(path.parent, mark)
            descriptor, scratch = _open_locked(named), named
        else:
            scratch = _OWN_DESCRIPTORS / str(descriptor)
        afterwards.callback(os.close, descriptor)
        afterwards.callback(named.unlink, missing_ok=True)
        yield scratch
        os.fsync(descriptor)
        if scratch != named:
            try:  # given a descriptor, which an absolute path ignores, Python follows the link
                os.link(scratch, named, src_dir_fd=descriptor)
            except OSError:
                shutil.copyfile(scratch, named)
        if path.exists():
            shutil.copymode(path, named)
        named.replace(path)


def _open_nameless(folder: Path) -> int | None:
    """A file that the system frees however the process ends. NFS and macOS have none."""
    if hasattr(os, "O_TMPFILE") and _OWN_DESCRIPTORS.is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666)
    return None


def _open_locked(path: Path) -> int:
    descriptor = os.open(path, os.O_CREAT | os.O_EXCL | os.O_RDWR, 0o666)
    with suppress(OSError):  # without locks nothing is swept either
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    if not path.exists():  # swept in the moment before the lock
        os.close(descriptor)
        return _open_locked(path)
    return descriptor


def _sweep(folder: Path, mark: str) -> None:
    """Remove the scratch files of writers that were killed, whose locks died with them."""
    for stale in folder.glob(f"{mark}-*.part"):
        with suppress(OSError), stale.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stale.unlink()
