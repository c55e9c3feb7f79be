"""Colours. All are among the 256 that terminals share, so tmux and screen show them unchanged."""

from zlib import crc32

from trajtui.experiments.definitions.methods import METHODS

ACCENT = "#5fd7ff"
GOOD = "#87d787"
CAUTION = "#ffd75f"
BAD = "#ff5f5f"
GREY = "#9e9e9e"
AXES = "#808080"
FAINT = "#585858"
MUTED = "dim"

# Neighbours differ most, since short lists take the first few.
SERIES = (
    *("#5fafff", "#ffaf5f", "#87d75f", "#ff87d7", "#5fd7d7", "#ff5f5f", "#af87ff", "#ffff87"),
    *("#00af87", "#d7875f", "#afd7ff", "#d75f87", "#afaf00", "#8787ff", "#afffaf", "#ffafaf"),
    *("#00afd7", "#ff8700", "#d7afff", "#5fffaf", "#d75fff", "#d7d7af", "#5faf5f", "#ffd700"),
    "#87afaf",
)
_MOST_COMPARED = ("hausdorff", "dtw", "frechet", "ffn", "t3s", "erp", "trajcl", "landmark")
_OURS = [name for name, method in METHODS.items() if not method.plugin]
_RANKS = {name: rank for rank, name in enumerate(dict.fromkeys([*_MOST_COMPARED, *_OURS]))}


def nth_colour(rank: int) -> str:
    return SERIES[rank % len(SERIES)]


def colour_of(measure: str) -> str:
    """A measure's colour, the same in every plot, list and session."""
    common = len(_MOST_COMPARED)  # a plug-in, loaded or not, takes none of their colours
    return nth_colour(
        _RANKS.get(measure, common + crc32(measure.encode()) % (len(SERIES) - common))
    )
