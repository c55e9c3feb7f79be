"""Keeping users' text (ids, file names) from acting as anything but text."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def printable(text: object) -> str:
    """Spell out control characters, so that an escape sequence shows and does not act."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def csv_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run; numbers stay as they are."""
    if not text.lstrip(" ").startswith(_FORMULA_STARTS):
        return text
    is_number = text[0] == "-" and text[1:].replace(".", "", 1).isdecimal()
    return text if is_number else f"'{text}"


def decode(content: bytes) -> str:
    """UTF-8, or UTF-16 where a byte-order mark says so, as editors on Windows save it."""
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
