"""The data sets opened lately, each with the options that read it."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from measures.system.files import replacing
from trajtui.data.options import LoadOptions
from trajtui.store.paths import data_dir

_MOST = 12


def recent() -> dict[str, LoadOptions]:
    """Newest first. The list is a convenience, so a damaged one is simply empty."""
    try:
        entries = json.loads(_path().read_bytes())
        return {source: LoadOptions(**options) for source, options in entries.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def remember(source: str, options: LoadOptions) -> None:
    entries = [(source, options), *(entry for entry in recent().items() if entry[0] != source)]
    with suppress(OSError):
        _path().parent.mkdir(parents=True, exist_ok=True)
        with replacing(_path()) as scratch:
            scratch.write_text(json.dumps({name: asdict(o) for name, o in entries[:_MOST]}))


def _path() -> Path:
    return data_dir() / "recent.v1.json"  # another version's list has another name
