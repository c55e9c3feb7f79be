"""Where a command's `--out` goes: a file, replaced whole, or stdout for `-`."""

import io
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TextIO

from measures.errors import InputError
from trajtui.store import export
from trajtui.store.paths import data_dir

STDOUT = "-"


def require_usable(out: str | None, *inputs: str | Path | None) -> None:
    """Refuse, before any work, a destination that cannot be written or that is an input."""
    if out is None or out == STDOUT:
        return
    path = Path(out).expanduser()
    export.require_writable(path)
    for source in filter(None, (*inputs, data_dir() / "history.db")):
        with suppress(OSError):
            if path.is_file() and path.samefile(source):
                raise InputError(f"Writing {out} would destroy an input.", "Name another file.")


def opened(out: str) -> AbstractContextManager[TextIO]:
    if out != STDOUT:
        return export.writing(Path(out).expanduser())
    if isinstance(sys.stdout, io.TextIOWrapper):  # as in a file, so that no locale alters an id
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return nullcontext(sys.stdout)


def write_results(rows: list[dict[str, object]], out: str, format: str | None = None) -> None:
    from trajtui.experiments.definitions.result import COLUMNS

    text = export.render(rows, format or export.format_of(Path(out)), COLUMNS)
    with opened(out) as file:
        file.write(text)
