"""What the file browser lists for what has been typed."""

# Paths here are text that is still being typed, which pathlib would tidy or refuse.
# ruff: noqa: PTH111, PTH112, PTH119, PTH202, RUF071

import os
from contextlib import suppress
from dataclasses import dataclass

from measures.system.memory import format_bytes
from trajtui.data.sources.public import PUBLIC
from trajtui.data.sources.recent import recent

_MOST_LISTED = 300


@dataclass(frozen=True)
class Place:
    text: str  # what goes into the path box
    label: str
    note: str = ""
    enters: bool = False  # choosing it lists it, rather than opening it


def places(typed: str) -> list[Place]:
    """Recent and named data sets that start so, then the entries of the folder."""
    named = [Place(source, source, "recent") for source in recent()]
    named.append(Place("demo", "demo", "generated city; demo:N for N trips"))
    named += [Place(n, n, "downloaded") for n, p in PUBLIC.items() if os.access(p.path, os.F_OK)]
    distinct = {place.text: place for place in named if place.text.startswith(typed)}
    return [*([] if os.sep in typed else distinct.values()), *_entries(typed)]


def completed(typed: str) -> str:
    """The text extended for as long as all its matches agree, as a shell does."""
    return os.path.commonprefix([place.text for place in _matches(typed, None)]) or typed


def _entries(typed: str) -> list[Place]:
    matches = _matches(typed, _MOST_LISTED)
    if os.path.basename(typed) or not os.path.isdir(os.path.expanduser(typed or os.curdir)):
        return matches
    above = os.path.normpath(os.path.expanduser(typed + os.pardir)).rstrip(os.sep) + os.sep
    return [
        Place(typed or os.curdir, os.curdir, "open this whole folder"),
        Place(above, os.pardir + os.sep, enters=True),
        *matches,
    ]


def _matches(typed: str, most: int | None) -> list[Place]:
    start = os.path.basename(typed)
    folder = typed.removesuffix(start)
    found: list[tuple[bool, str]] = []
    with suppress(OSError, ValueError), os.scandir(os.path.expanduser(folder or os.curdir)) as scan:
        for entry in scan:
            if entry.name.startswith(start) and (start or not entry.name.startswith(".")):
                found.append((not os.path.isdir(entry.path), entry.name))
    return [
        Place(folder + name, name, _size(folder + name) if most else "")
        if is_file
        else Place(folder + name + os.sep, name + os.sep, enters=True)
        for is_file, name in sorted(found)[:most]
    ]


def _size(path: str) -> str:
    try:
        return format_bytes(os.path.getsize(os.path.expanduser(path)))
    except OSError:
        return ""
