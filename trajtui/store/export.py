"""Result rows as CSV, Markdown or LaTeX."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from measures.errors import InputError, require_choice
from measures.system.files import is_stream, replacing
from trajtui.store.errors import WriteError
from trajtui.store.text import csv_text, printable

Row = Mapping[str, Any]

FORMATS = ("csv", "markdown", "latex")
FIGURE_FORMATS = ("pdf", "png", "svg")
_SUFFIXES = {".md": "markdown", ".markdown": "markdown", ".tex": "latex"}
# A table for a paper always has the first, and the second where some row has a value. Of the
# other columns it has those that tell its rows apart, but never the third.
_IDENTITY = ("dataset", "task", "measure")
_FIGURES = (
    *("train_s", "build_s", "total_s", "peak_ram_mb", "peak_gpu_mb", "hr_at_k", "ri", "ari"),
    *("ari_ceiling", "tightness", "tightness_chance", "label_precision", "label_chance"),
    *("label_ari", "top1", "mrr", "mean_rank"),
)
_DETAILS = (
    *("pre_s", "emb_s", "cmp_s", "pair_recall", "ri_chance", "queries_left_out", "index_mb"),
    *("pruned", "message", "data", "fingerprint", "generated", "run_id", "started_at", "status"),
    *("ran_on", "per_query", "precision_asked", "device_asked", "worker"),
)
_READING = (
    *("columns", "time_format", "time_zone", "crs", "project", "bbox", "split_gap", "max_speed"),
    *("long", "max_points"),
)
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


def format_of(path: Path) -> str:
    return _SUFFIXES.get(path.suffix.lower(), "csv")


def figure_format_of(path: Path) -> str | None:
    suffix = path.suffix.lower().removeprefix(".")
    return suffix if suffix in FIGURE_FORMATS else None


def render(rows: Sequence[Row], format: str = "csv", columns: Sequence[str] = ()) -> str:
    """CSV has every column, even with no rows if `columns` is given; the tables have fewer."""
    require_choice("format", format, FORMATS)
    columns = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    if format == "csv":
        text = io.StringIO()
        cells = ([_csv_cell(row.get(name)) for name in columns] for row in rows)
        csv.writer(text, lineterminator="\n").writerows([columns, *cells])
        return text.getvalue()
    columns = _table_columns(rows, columns)
    table = [columns, *([_table_cell(name, row.get(name)) for name in columns] for row in rows)]
    numeric = [any(isinstance(row.get(name), int | float) for row in rows) for name in columns]
    return _markdown(table, numeric) if format == "markdown" else _latex(table, numeric)


def write_bytes(content: bytes, path: Path) -> None:
    with writing(path) as file:
        file.buffer.write(content)


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """A text file that replaces `path` only once it is whole."""
    require_writable(path)
    try:
        with (
            replacing(path) as scratch,
            scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
        ):
            yield file
    except OSError as error:
        raise WriteError.of(path, error) from None


def require_writable(path: Path) -> None:
    """Refuse a hopeless destination before any work is done for it."""
    if os.path.isdir(path):  # noqa: PTH112 (unlike Path.is_dir, it never raises)
        raise InputError(f"{path} is a folder.", "Name a file in it.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"There is no folder {path.parent}.", "Create it or choose another.")
    try:
        path.stat()
        needed = [path]
    except FileNotFoundError:
        needed = []
    except (OSError, ValueError) as error:  # a loop of links, or an impossible name
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot write {path}: {reason}.", "Choose another name.") from None
    if not is_stream(path):  # the new file is made in the folder that any link leads to
        needed.append(folder := path.resolve().parent)
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}.", "Create it or choose another.")
    if not all(os.access(place, os.W_OK) for place in needed):
        raise InputError(f"Cannot write {path}: it is read-only.", "Choose another place.")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return csv_text(value) if isinstance(value, str) else value


def _table_columns(rows: Sequence[Row], columns: Sequence[str]) -> list[str]:
    def values(name: str) -> set[Any]:
        return {row.get(name) for row in rows} - {None}

    others = [name for name in columns if name not in (*_IDENTITY, *_FIGURES, *_DETAILS)]
    telling = [name for name in others if len(values(name)) > 1]
    warnings = [name for name in ("resampled", "busy") if values(name) == {True}]
    warnings += ["trained"] if values("trained") == {False} else []
    warnings += ["status"] if values("status") - {"ok"} else []
    # Which data the figures are of matters even when every row has the same.
    telling += [name for name in _READING if values(name) - {"drop"}]
    telling += [name for name in ("damage", "severity", "labels") if values(name)]
    if any(row.get("eligible") != row.get("trajectories") for row in rows):
        telling += ["points", "eligible", "trajectories"]
    return [*_IDENTITY, *dict.fromkeys(telling), *filter(values, _FIGURES), *warnings]


def _table_cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4g}" if name in _FIGURES and value < 1e4 else f"{value:.10g}"
    return printable(value)


def _markdown(table: list[list[str]], numeric: list[bool]) -> str:
    header, *body = table
    escaped = [[re.sub(r"([\\|`*\[\]<>&~]|\b_|_\b)", r"\\\1", c) for c in row] for row in body]
    rule = ["--:" if right else "---" for right in numeric]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *escaped])


def _latex(table: list[list[str]], numeric: list[bool]) -> str:
    escapes = str.maketrans(_LATEX)
    header, *body = (" & ".join(c.translate(escapes) for c in row) + r" \\" for row in table)
    alignment = "".join("r" if right else "l" for right in numeric)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
