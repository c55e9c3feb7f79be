"""What DATA stands for: a generated city, a downloaded name, or a path."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from measures.errors import InputError
from measures.monitor import Monitor
from trajtui.data.errors import quoted
from trajtui.data.sources.files import File, list_files, text_name
from trajtui.data.sources.public import PUBLIC

DEMO, MIXED = "demo", "mixed"
_USUAL_TRIPS = {DEMO: 12_000, MIXED: 13_000}


@dataclass(frozen=True)
class Source:
    name: str
    address: str  # finds it again from any working directory
    files: list[File] = field(default_factory=list)
    trips: int = 0  # to generate
    bbox: str | None = None
    city: str = DEMO  # in which to generate them


def is_generated(data: str) -> bool:
    """`demo` always is. `mixed` gives way to a file or a folder of that name."""
    city = data.partition(":")[0]
    return city == DEMO or (city == MIXED and not os.access(data, os.F_OK))


def find_source(data: str | os.PathLike[str], monitor: Monitor) -> Source:
    """Names come before paths: `./demo` is a file."""
    if not isinstance(data, str | os.PathLike) or data == "":
        raise InputError(f"{quoted(data)} is not a path.", "Give a file, a folder or `demo`.")
    if isinstance(data, str):
        if is_generated(data):
            return _generated(data)
        if public := PUBLIC.get(data):
            if os.access(public.path, os.F_OK):
                return Source(data, data, list_files(public.path, monitor), bbox=public.bbox)
            if not os.access(data, os.F_OK):
                raise InputError(f"{data} is not downloaded.", f"Run: trajtui download {data}")
    path = Path(os.path.abspath(os.path.expanduser(data)))  # noqa: PTH100, PTH111 (never raise)
    return Source(text_name(path.name or str(path)), str(path), list_files(path, monitor))


def _generated(data: str) -> Source:
    city, colon, size = data.replace("_", "").replace(",", "").partition(":")
    if colon and not (size.isdecimal() and len(size) < 13 and int(size)):
        remedy = f"Give a number of trips, as in {city}:50000."
        raise InputError(f"{quoted(data)} is no size.", remedy)
    address = f"{city}:{int(size)}" if colon else city
    return Source(
        f"{address} (generated)", address, trips=int(size or _USUAL_TRIPS[city]), city=city
    )
