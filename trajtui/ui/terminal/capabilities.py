"""Fitting the dashboard to the terminal: its colours, and ASCII where there is no UTF-8."""

import colorsys
import os
import sys
import unicodedata
from dataclasses import replace
from functools import lru_cache

from rich.cells import cell_len
from rich.color import Color as RichColor
from rich.segment import Segment
from rich.style import Style
from textual.color import Color
from textual.filter import LineFilter
from textual.theme import BUILTIN_THEMES, Theme

from trajtui.ui.terminal.palette import ACCENT, BAD, CAUTION, FAINT, GOOD

FULL_THEME = Theme(
    "trajtui",
    primary=ACCENT,
    secondary=ACCENT,
    accent=ACCENT,
    warning=CAUTION,
    error=BAD,
    success=GOOD,
    foreground="#d0d0d0",
    background="#121212",
    surface="#1c1c1c",
    panel="#262626",
    variables={
        "border-blurred": "#444444",
        "text-muted": "#8a8a8a",
        "text-disabled": "#6c6c6c",
        "block-cursor-background": "#005f87",
        "block-cursor-foreground": "#ffffff",
        "block-cursor-blurred-background": "#303030",
        "scrollbar": FAINT,
        "scrollbar-background": "#1c1c1c",
    },
)
# The terminal's own colours, with a cursor that shows without any.
PLAIN_THEME = replace(
    BUILTIN_THEMES["ansi-dark"],
    name="trajtui-plain",
    primary="ansi_cyan",
    accent="ansi_cyan",
    variables=BUILTIN_THEMES["ansi-dark"].variables
    | {
        "border": "ansi_cyan",
        "border-blurred": "ansi_default",
        "block-cursor-background": "ansi_default",
        "block-cursor-foreground": "ansi_default",
        "block-cursor-text-style": "reverse",
        "input-cursor-background": "ansi_default",
        "input-cursor-foreground": "ansi_default",
        "input-cursor-text-style": "reverse",
        "scrollbar": "ansi_cyan",
        "input-selection-background": "ansi_cyan",
    },
)

_LOOKALIKES = dict(
    zip("░▒▇█━╸·•…×±→←↑↓↕▲▼▸◂●◆■○◇★✓–−—", "-=##=>-*~x~><^v|^v><o*#O%*x---", strict=True)
)
_HUES = (1, 3, 2, 6, 12, 5)  # ANSI's red, yellow, green, cyan, legible blue and magenta


def lacks_utf8() -> bool:
    """Whether the locale names another encoding. `TRAJTUI_ASCII`, 1 or 0, overrules it."""
    if forced := os.environ.get("TRAJTUI_ASCII"):
        return forced != "0"
    if "utf" not in (getattr(sys.__stdout__, "encoding", None) or "utf").lower():
        return True
    locales = [os.environ.get(name, "") for name in ("LC_ALL", "LC_CTYPE", "LANG")]
    if sys.flags.utf8_mode and locales[1] == "C.UTF-8":  # Python's own stand-in for the C locale
        del locales[1]
    return "utf" not in next(filter(None, locales), "utf").lower()


class AsciiOnly(LineFilter):
    """Swaps every other character for the nearest ASCII of the same width."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            s if s.text.isascii() else s._replace(text="".join(map(_ascii, s.text)))
            for s in segments
        ]


class SixteenColours(LineFilter):
    """Picks among the ANSI colours by hue. Picking by distance turns pastels grey."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [s._replace(style=_by_hue(s.style)) if s.style else s for s in segments]


@lru_cache(maxsize=1024)
def _ascii(character: str) -> str:
    if character.isascii() or character in _LOOKALIKES:
        return _LOOKALIKES.get(character, character)
    name = unicodedata.name(character, "")
    if name.startswith("BRAILLE"):
        dots = ord(character) & 0xFF
        upper, lower = dots & 0x1B, dots & 0xE4
        return (
            "#"
            if dots.bit_count() > 5
            else "*"
            if upper and lower
            else " .'"[bool(dots) + bool(upper)]
        )
    if name.startswith("BOX DRAWINGS"):
        return "+" if " AND " in name else "|" if "VERTICAL" in name else "-"
    if "BLOCK" in name or "QUADRANT" in name or "SHADE" in name:
        return "#"
    letter = unicodedata.normalize("NFKD", character)[0]
    return (letter if letter.isascii() else "?") * cell_len(character)


@lru_cache(maxsize=1024)
def _by_hue(style: Style) -> Style:
    if style.color is None or style.color.triplet is None:
        return style
    hue, saturation, value = colorsys.rgb_to_hsv(*style.color.triplet.normalized)
    if saturation < 0.2:
        return style + Style(color="default", dim=value < 0.6)
    return style + Style(color=RichColor.from_ansi(_HUES[round(hue * 6 + 0.01) % 6]))
