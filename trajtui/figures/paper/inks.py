"""One colour and marker for each measure, that colour-blind readers can tell apart."""

from collections.abc import Iterable
from dataclasses import dataclass

from trajtui.experiments.definitions.methods import METHODS

# Okabe and Ito's set without its faint yellow, then three of Paul Tol's.
_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255"),
)
_MARKERS = "osD^vPX<>p*"  # more than the colours, so that a colour returns with another shape
_USUAL = ("hausdorff", "dtw", "frechet", "ffn", "t3s", "erp", "landmark", "sspd", "trajcl")


@dataclass(frozen=True)
class Ink:
    colour: str
    marker: str


def inks_for(measures: Iterable[str]) -> dict[str, Ink]:
    """The usual measures look alike in every file; the rest take the first colours left free."""
    present = set(measures)
    places = {name: place for place, name in enumerate(_USUAL) if name in present}
    free = (place for place in range(len(present) + len(_USUAL)) if place not in places.values())
    in_order = [*METHODS, *sorted(present - METHODS.keys())]
    places |= {name: next(free) for name in in_order if name in present and name not in _USUAL}
    return {
        name: Ink(_COLOURS[place % len(_COLOURS)], _MARKERS[place % len(_MARKERS)])
        for name, place in places.items()
    }
