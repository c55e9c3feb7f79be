"""Users' text, made safe to set and measured in inches."""

import textwrap
from functools import cache

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

FONT = "DejaVu Sans"  # it comes with matplotlib, so a figure is the same on every machine
POINTS = 7.0


@cache
def _characters() -> frozenset[int]:
    return frozenset(get_font(findfont(FontProperties(family=[FONT]))).get_charmap())


def lettered(text: str, columns: int = 1000) -> str:
    """Wrapped, with a character that the font lacks spelt out instead of drawn as a box."""
    known = _characters()
    spelt = "".join(c if ord(c) in known else c.encode("unicode_escape").decode() for c in text)
    return textwrap.fill(spelt, columns)


def inches(text: str) -> float:
    font = FontProperties(family=[FONT], size=POINTS)
    measure = text_to_path.get_text_width_height_descent
    return max(float(measure(line or " ", font, False)[0]) for line in text.split("\n")) / 72
