"""Cells of text as numbers, however they are spelled."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from measures.errors import InputError
from measures.trajectories import Floats
from trajtui.data.errors import quoted

NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
BLANKS = ("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "\\n", "<na>")
_BLANKS = pa.array(BLANKS, pa.string())
_GROUPED = r"^[+-]?[0-9]{1,3}(([.,' ][0-9]{3})+[.,][0-9]+|([' ][0-9]{3})+)$"
_is_number = re.compile(NUMBER).fullmatch


def is_number(cell: str) -> bool:
    return _is_number(cell) is not None


def is_text(cells: pa.Array) -> bool:
    return pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)


def nulled(cells: pa.Array, where: pa.Array) -> pa.Array:
    # Arrow is slow to guess the type of a bare None, which tells in a folder of small files.
    return pc.if_else(where, pa.scalar(None, cells.type), cells) if where.true_count else cells


def without_blanks(cells: pa.Array) -> pa.Array:
    """Trimmed text, with null for every way of writing that there is no value."""
    cells = pc.utf8_trim_whitespace(cells)
    return nulled(cells, pc.is_in(pc.ascii_lower(cells), _BLANKS))


def as_floats(cells: pa.Array) -> Floats:
    """NaN for null."""
    return cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def numbers(cells: pa.Array, where: str) -> tuple[Floats, str | None]:
    """The values, NaN where there is none, and the first cell that is neither blank nor one."""
    try:
        # Arrow is slow to give up on a column, so try a few cells first.
        as_floats(cells[:8])
        return as_floats(cells), None
    except pa.ArrowNotImplementedError:
        return np.full(len(cells), np.nan), str(cells.type)
    except pa.ArrowInvalid:
        cells = without_blanks(cells)
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    valid = pc.match_substring_regex(cells, f"^{NUMBER}$")
    odd = cells.filter(pc.invert(valid))
    if len(grouped := odd.filter(pc.match_substring_regex(odd, _GROUPED))):
        raise InputError(
            f"{where} has {quoted(grouped[0])}, a number with its digits in groups.",
            "Save the file without thousands separators.",
        )
    values = as_floats(pc.replace_substring(pc.if_else(valid, cells, None), ",", "."))
    return values, odd[0].as_py() if len(odd) else None
