"""The files on disk that a path stands for."""

import os
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISDIR, S_ISREG

from measures.errors import InputError
from measures.monitor import Monitor

# The files that belong to another of the same name. Indexes are listed only to be passed over.
SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".qmd", ".shp.xml"),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
}


@dataclass(frozen=True)
class File:
    name: str  # below the folder that was given, or else the file's own name
    path: Path
    size: int
    changed_ns: int
    stamp: tuple[int, ...]  # differs after any write, even one that restores size and date

    @classmethod
    def of(cls, name: str, path: Path, stat: os.stat_result) -> "File":
        stamp = (stat.st_dev, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        return cls(text_name(name), path, stat.st_size, stat.st_ctime_ns, stamp)


def list_files(path: Path, monitor: Monitor) -> list[File]:
    """The file itself with its sidecars, or the visible files below a folder, in a fixed order."""
    try:
        stat = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(
            f"There is no file or folder {text_name(str(path))}.",
            "Check the path, or use `demo` for a generated city.",
        ) from None
    except OSError as error:
        raise unreadable(path, error) from None
    if S_ISREG(stat.st_mode):
        return [File.of(path.name, path, stat), *_sidecars(path)]
    if not S_ISDIR(stat.st_mode):
        raise InputError(f"{path} is a pipe or a device.", "Save its content to a file first.")
    files, seen, folders = [], {(stat.st_dev, stat.st_ino)}, [("", path)]
    while folders:
        prefix, folder = folders.pop()
        for name, stat in _entries(folder):
            monitor.check()
            if S_ISREG(stat.st_mode):
                files.append(File.of(prefix + name, folder / name, stat))
            elif S_ISDIR(stat.st_mode) and (stat.st_dev, stat.st_ino) not in seen:
                seen.add((stat.st_dev, stat.st_ino))  # links may form a loop
                folders.append((f"{prefix}{name}/", folder / name))
    return sorted(files, key=lambda file: file.name)


def is_hidden(name: str) -> bool:
    """Whether a path has a part that an operating system or a tool keeps for itself."""
    parts = (part for part in name.split("/") if part not in (".", ".."))
    return any(part.startswith(".") or part == "__MACOSX" for part in parts)


def text_name(name: str) -> str:
    """A file name with any bytes that are not UTF-8 spelled out."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def unreadable(path: object, error: OSError) -> InputError:
    return InputError(
        f"Cannot read {text_name(str(path))}: {error.strerror or error}.",
        "Check the path and its permissions.",
    )


def _sidecars(path: Path) -> list[File]:
    found = []
    for ending in SIDECARS.get(path.suffix.lower(), ()):
        for sidecar in (path.with_suffix(ending), path.with_suffix(ending.upper())):
            if sidecar.is_file():
                found.append(File.of(sidecar.name, sidecar, sidecar.stat()))
                break
    return found


def _entries(folder: Path) -> list[tuple[str, os.stat_result]]:
    try:
        with os.scandir(folder) as found:
            return sorted((e.name, e.stat()) for e in found if not is_hidden(e.name))
    except OSError as error:
        raise unreadable(error.filename or folder, error) from None
