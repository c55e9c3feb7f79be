"""Where a command's `--out` goes: a file, replaced whole, or stdout for `-`."""

import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import count
from pathlib import Path
from typing import TextIO

from measures.errors import InputError, require_choice
from measures.system.files import is_stream
from measures.system.memory import format_bytes
from trajtui import plugins
from trajtui.cli import console
from trajtui.data.sources.clashes import Name, require_no_clash
from trajtui.store import export
from trajtui.store.paths import expanded

STDOUT = "-"
RESULTS_HELP = "A table (.csv, .md, .tex), figures (.pdf, .png, .svg), or - for stdout."
_LARGE_BYTES = 1e9


def require_usable(
    *outputs: str | Path | None, data: Iterable[Name] = (), files: Iterable[Name] = ()
) -> None:
    """Refuse, before any work, outputs that cannot be written, or that clash with anything."""
    paths = [_file_behind(out) for out in outputs if out is not None]
    require_no_clash(paths, data=data, files=[*files, *plugins.files_in_use()])


def require_room(out: str, rows: int, size: int) -> None:
    """Say that an output is large, and refuse one that the disk cannot hold."""
    what = f"{rows:,} rows, about {format_bytes(size)}"
    remedy = "`trajtui search` writes only each trajectory's nearest."
    if (path := _file_behind(out)) and not is_stream(path):
        with suppress(OSError):
            disk = shutil.disk_usage(path.resolve().parent)
            if disk.total and size > disk.free:  # some network disks report no size at all
                raise InputError(
                    f"The output would be {what}, but {format_bytes(disk.free)} is free there.",
                    f"Use less data or another disk. {remedy}",
                )
    if size >= _LARGE_BYTES:
        console.warn(f"The output will be {what}. {remedy}")


def opened(out: str) -> AbstractContextManager[TextIO]:
    if out != STDOUT:
        return export.writing(expanded(out))
    if hasattr(sys.stdout, "reconfigure"):  # as in a file, so that no locale alters an id
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    return nullcontext(sys.stdout)


def may_reach_the_screen(out: str) -> bool:
    """A pipe counts, for it often ends in `head` or `less`."""
    path = _file_behind(out)
    return path is None or is_stream(path)


def write_results(
    rows: list[dict[str, object]], out: str, format: str | None = None, *, whole: bool = True
) -> str:
    """Returns where they went: rows that are not `whole` go beside a file that exists."""
    format = format or export.figure_format_of(Path(out)) or export.format_of(Path(out))
    content = _rendered(rows, out, format)
    if not whole and out != STDOUT and expanded(out).is_file():
        out = str(_beside(expanded(out), content))
    with opened(out) as file:
        if isinstance(content, str):
            file.write(content)
        else:
            file.buffer.write(content)
        file.flush()
    return out


def what_was_written(count: int, out: str, format: str | None = None) -> str:
    drawn = (format or export.figure_format_of(Path(out))) in export.FIGURE_FORMATS
    return f"{'the figures of ' * drawn}{count:,} rows"


def _rendered(rows: list[dict[str, object]], out: str, format: str) -> str | bytes:
    from trajtui.experiments.definitions.result import COLUMNS

    require_choice("format", format, (*export.FORMATS, *export.FIGURE_FORMATS))
    if format in export.FORMATS:
        return export.render(rows, format, COLUMNS)
    if out == STDOUT and sys.stdout.isatty():
        raise InputError(f"A terminal cannot show {format}.", f"Add --out figures.{format}.")
    from trajtui.figures.paper.document import render_figures

    return render_figures(rows, format)


def _beside(path: Path, content: str | bytes) -> Path:
    """The first name that is free, or whose file holds nothing that `content` lacks."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    lines = set(content.splitlines())

    def loses_nothing(name: Path) -> bool:
        with suppress(OSError):
            if name.is_file() and not name.is_symlink():
                return lines.issuperset(name.read_bytes().splitlines())
        return not os.path.lexists(name)

    tags = ("partial" if number == 1 else f"partial-{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}.{tag}{path.suffix}") for tag in tags)
    return next(filter(loses_nothing, names))


def _file_behind(out: str | Path) -> Path | None:
    """For stdout, the file that the shell sends it to, if there is one."""
    if out != STDOUT:
        return expanded(out)
    with suppress(OSError, ValueError):
        path = Path(os.path.realpath(f"/dev/fd/{sys.stdout.fileno()}"))
        if path.is_file() and os.access(path, os.W_OK) and os.access(path.parent, os.W_OK):
            return path
    return None
