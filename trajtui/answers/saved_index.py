"""What an index file says of itself, in the words of the commands' flags."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from measures.errors import InputError
from trajtui.data.options import LoadOptions, flag_of
from trajtui.experiments.definitions.spec import NO_TARGET, RunSpec, known_fields
from trajtui.store.paths import expanded

if TYPE_CHECKING:
    from measures.index.file import Header

_NOTES = "trajtui"  # the other keys of a file's notes are its user's
_NOTES_VERSION = 1
_OPTIONS = ("precision", "batch_size", "rerank", "nlist", "nprobe", "ef_search")
_TRAINING = ("measure", "target", "train_seconds", "train_size", "seed")


def header_of(data: str) -> Header | None:
    """None unless DATA is an index file. As everywhere, `demo` is a name before it is a path."""
    if data.partition(":")[0] == "demo" or not _may_be_an_index(expanded(data)):
        return None
    from measures.index.file import read_header

    return read_header(expanded(data))


def require_no_index(data: str) -> None:
    if header_of(data):
        raise InputError(
            f"{data} is a saved index, and data is needed here.",
            "Give the data itself. An index goes first in `trajtui search INDEX QUERIES`.",
        )


def first_notes(spec: RunSpec, source: str, *, trained_now: bool) -> dict[str, Any]:
    """What the index itself does not know: where its trajectories and any model came from."""
    names = _TRAINING if trained_now else _TRAINING[:2]
    model = {name: getattr(spec, name) for name in names} if spec.method.learned else {}
    own = {"data": [source], "reading": asdict(spec.load), "model": model}
    return {_NOTES: {"version": _NOTES_VERSION, **own}}


def notes_after_adding(header: Header, source: str) -> dict[str, Any]:
    own = _own_notes(header)
    return header.notes | {_NOTES: own | {"data": [*own["data"], source]}}


def settings_of(header: Header) -> dict[str, Any]:
    """The values that the flags had, or would have had for an index saved from Python."""
    options = {name: header.options.get(name) for name in _OPTIONS}
    settings = {"measure": header.measure, "index": header.options["kind"], **header.parameters}
    if header.sort == "exact":
        settings.setdefault("ground", "plane")
    if header.options.get("rerank"):
        settings["target"] = settings.pop("measure")
    given = {name: value for name, value in options.items() if value is not None}
    model = _own_notes(header)["model"]
    return (
        settings | given | model | ({"train_size": "auto"} if model.get("train_size") == 0 else {})
    )


def reading_of(header: Header) -> LoadOptions:
    """How its data was read, and the map that it went onto."""
    options = known_fields(LoadOptions, _own_notes(header)["reading"])
    if header.parameters.get("ground") == "sphere" and header.sort == "exact":
        return LoadOptions(**options)  # it lies on no map
    return replace(LoadOptions(**options), project=header.projection)


def account(header: Header) -> list[tuple[str, str]]:
    """Labels and values that say what it is, for a table."""
    settings, reading = settings_of(header), reading_of(header)
    measure, kind = settings.get("measure", "a model"), settings["index"]
    if header.sort == "exact":
        what = f"exact ({kind}), in {settings['precision']}"
    else:
        what = f"learned ({kind})"
        if (target := settings.get("target", NO_TARGET)) != NO_TARGET:
            measure += f", trained towards {target}"
        if settings["rerank"]:
            measure += f", which re-ranks {settings['rerank']:,} candidates"
    changed = [
        f"{flag_of(field.name)} {value}"
        for field in fields(reading)
        if field.name != "project" and (value := getattr(reading, field.name)) != field.default
    ]
    rows = {
        "Index": what,
        "Measure": measure,
        "Parameters": ", ".join(f"{name}={value}" for name, value in header.parameters.items()),
        "Trajectories": f"{header.size:,}",
        "From": ", ".join(_own_notes(header)["data"]),
        "Read with": " ".join(changed),
        "Projection": header.projection or "none: already in metres",
    }
    return [row for row in rows.items() if row[1]]


def _may_be_an_index(path: Path) -> bool:
    """A glance, which spares the dashboard's first screen the import of NumPy."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return b"trajtui" in file.read(16)
    return False


def _own_notes(header: Header) -> dict[str, Any]:
    own = header.notes.get(_NOTES)
    if not isinstance(own, dict) or not isinstance(own.get("version"), int):
        own = {}
    elif own["version"] > _NOTES_VERSION:
        raise InputError("This index was saved by a newer trajtui.", "Upgrade to read it.")
    return {"version": _NOTES_VERSION, "data": [], "reading": {}, "model": {}} | own
