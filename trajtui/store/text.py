"""Keeping users' text (ids, file names) from acting as anything but text."""

import re

_NEGATIVE_NUMBERS = re.compile(r"-(\d+\.?\d*|\.\d+)(, ?-?\d+(\.\d*)?)*")  # one, or a box
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def printable(text: object) -> str:
    """Spell out control characters, so that an escape sequence shows and does not act."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run; numbers stay as they are."""
    if not text.lstrip(" ").startswith(_FORMULA_STARTS):
        return text
    return text if _NEGATIVE_NUMBERS.fullmatch(text) else f"'{text}"


def from_csv_text(cell: str) -> str:
    """The text that `csv_text` was given."""
    return (
        cell[1:] if cell[:1] == "'" and cell[1:].lstrip(" ").startswith(_FORMULA_STARTS) else cell
    )


def decode(content: bytes) -> str:
    """UTF-8, or UTF-16 where a byte-order mark says so, as editors on Windows save it."""
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
