"""Refusing, before any work, an output that would destroy an input or another output."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from measures.errors import InputError
from measures.system.files import is_stream
from trajtui.data.sources.files import SIDECARS, is_hidden
from trajtui.data.sources.public import PUBLIC
from trajtui.data.sources.resolve import is_generated
from trajtui.store.export import require_writable
from trajtui.store.paths import data_dir, expanded

Name = str | Path | None

_OUTPUT_HEADER = re.compile(
    rb"status,dataset,task,measure,|(id_a,id_b|query_id,rank,id),(distance|similarity)"
    rb"(,start,stop(,first_time,last_time)?)?\s*$"
    rb"|id,cluster,(medoid_id|core)\s*$"
)
_ANOTHER = "Name another file."


def require_no_clash(
    outputs: Iterable[Name], *, data: Iterable[Name] = (), files: Iterable[Name] = ()
) -> None:
    """Raise `InputError` unless each output can be written and harms nothing.

    `data` is whatever DATA can be, and `files` are the other inputs. None is passed over. The
    history and the downloads always count as inputs.
    """
    paths = [expanded(name) for name in outputs if name is not None]
    for path in paths:
        require_writable(path)
    written: dict[object, Path] = {}
    for path in (path for path in paths if not is_stream(path)):
        if (identity := _identity(path)) in written:
            problem = f"Two outputs, {written[identity]} and {path}, are the same file."
            raise InputError(problem, "Give each its own name.")
        written[identity] = path
    if not written:
        return
    sources = [expanded(name) for name in data if name and not _is_built_in(name)]
    for source, what in _inputs(sources, [expanded(name) for name in files if name]):
        if clash := written.get(_identity(source)):
            raise InputError(f"Writing {clash} would destroy {what}.", _ANOTHER)
    for source in sources:
        _require_outside(source, written)


def _is_built_in(name: str | Path) -> bool:
    if not isinstance(name, str):
        return False
    return is_generated(name) or (name in PUBLIC and PUBLIC[name].path.exists())


def _inputs(sources: list[Path], files: list[Path]) -> Iterator[tuple[Path, str]]:
    for path in (*sources, *files):
        yield path, f"an input, {path}"
        for suffix in SIDECARS.get(path.suffix.lower(), ()):
            for spelling in (suffix, suffix.upper()):
                yield path.with_suffix(spelling), f"an input, part of {path}"
    for name in ("history.db", "history.db-journal"):
        yield data_dir() / name, "an input, the history"
    for public in PUBLIC.values():
        yield public.path, f"an input, the download of {public.name}"


def _require_outside(source: Path, written: dict[object, Path]) -> None:
    """What an earlier command wrote into a folder of data is no input, and may be written again."""
    remedy = f"Name a file outside {source}."
    folders, seen = [source], {_identity(source)}
    for folder in folders:
        for entry in _visible(folder):
            if (clash := written.get(identity := _identity(entry))) and not _is_output(entry):
                raise InputError(f"Writing {clash} would destroy an input, {entry}.", remedy)
            if identity not in seen and os.path.isdir(entry):  # noqa: PTH112 (never raises)
                seen.add(identity)
                folders.append(entry)


def _is_output(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return bool(_OUTPUT_HEADER.match(file.readline(200)))
    return False


def _visible(folder: Path) -> list[Path]:
    with suppress(OSError, ValueError):  # a file, or something that loading will explain
        return [entry for entry in folder.iterdir() if not is_hidden(entry.name)]
    return []


def _identity(path: Path) -> object:
    """Equal for every spelling of a file, and every link to it, even before it exists."""
    try:
        stat = path.stat()
    except OSError:
        return os.path.realpath(path)
    except ValueError:  # no file can have this name
        return path
    return stat.st_dev, stat.st_ino
