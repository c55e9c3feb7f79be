"""Trajectories drawn in braille dots, two across and four down in each character."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from rich.text import Text

from measures.trajectories import Floats, Ints, Trajectories, offsets_of
from trajtui.ui.terminal.palette import ACCENT

_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_BLANK = 0x2800
_MOST_POINTS = 100_000
_MOST_STEPS = 400_000
_LEVEL_WEIGHT = 1e9
_CROWD = 300  # of more trajectories than this, only the busiest dots are drawn
_MOST_INK = 0.12  # past this share of the dots, streets merge into a blot


@dataclass(frozen=True)
class Layer:
    """Of a large set, an even sample is drawn."""

    trajectories: Trajectories
    colour: str = ACCENT
    tag: str = ""  # written near its middle
    level: int = 0  # a character goes to the highest level in it, and then to the busiest layer
    hidden: bool = False  # it only keeps the frame steady


@dataclass(frozen=True)
class Frame:
    """Which part of the plane the characters cover. Dots are square, so shapes stay true."""

    centre: Floats
    metres_per_dot: float
    width: int
    height: int

    @classmethod
    def around(cls, layers: Sequence[Layer], width: int, height: int) -> "Frame":
        points = np.concatenate([layer.trajectories.points[:, :2] for layer in layers])
        strays = 0.01 if len(points) > 5000 else 0  # one bad fix must not shrink a city to a dot
        low, high = np.quantile(points[:: len(points) // 20_000 + 1], [strays, 1 - strays], axis=0)
        size = float(np.max((high - low) / (2 * width, 4 * height))) * 1.06 or 1.0
        return cls((low + high) / 2, size, width, height)

    def moved(self, zoom: float, shift: tuple[float, float]) -> "Frame":
        """Magnified, and shifted by these shares of its present width."""
        centre = self.centre + np.multiply(shift, 2 * self.width * self.metres_per_dot)
        return Frame(centre, self.metres_per_dot / zoom, self.width, self.height)

    def dots(self, points: Floats) -> Floats:
        offset = (points[:, :2] - self.centre) / self.metres_per_dot
        return offset * (1, -1) + (self.width, 2 * self.height)


def sampled(trajectories: Trajectories) -> Trajectories:
    stride = min(len(trajectories.points) // _MOST_POINTS + 1, len(trajectories))
    return trajectories[np.arange(0, len(trajectories), stride)] if stride > 1 else trajectories


def draw_layers(layers: Sequence[Layer], frame: Frame) -> list[Text]:
    shape = frame.height, frame.width
    layers = [layer for layer in layers if not layer.hidden]
    codes, owners, claims = np.full(shape, ord(" ")), np.full(shape, -1), np.zeros(shape)
    for number, layer in enumerate(layers):
        visits = _visits(layer.trajectories, frame).reshape(frame.height, 4, frame.width, 2)
        bits = np.einsum("rycx,yx->rc", visits > 0, _DOT_BITS)
        claim = visits.sum(axis=(1, 3)) + layer.level * _LEVEL_WEIGHT
        won = (bits > 0) & (claim > claims)
        codes[won], owners[won], claims[won] = _BLANK + bits[won], number, claim[won]
    for number, layer in enumerate(layers):
        column, row = _middle(frame.dots(layer.trajectories.points)) // (2, 4)
        if layer.tag and 0 <= row < frame.height and 0 <= column <= frame.width - len(layer.tag):
            cells = int(row), slice(int(column), int(column) + len(layer.tag))
            codes[cells], owners[cells] = list(map(ord, layer.tag)), len(layers) + number
    styles = [layer.colour for layer in layers]
    styles += [f"bold reverse {colour}" for colour in styles] + [""]
    return [_line(*row, styles) for row in zip(codes.tolist(), owners.tolist(), strict=True)]


def _line(codes: list[int], owners: list[int], styles: list[str]) -> Text:
    line, start = Text("".join(map(chr, codes))), 0
    for owner, run in groupby(owners):
        end = start + len(list(run))
        line.stylize(styles[owner], start, end)
        start = end
    return line


def _middle(dots: Floats) -> Floats:
    return dots[np.abs(dots - np.median(dots, axis=0)).sum(axis=1).argmin()]


def _visits(trajectories: Trajectories, frame: Frame) -> Ints:
    """How often the trajectories pass through each dot, row after row."""
    rows, columns = 4 * frame.height, 2 * frame.width
    x, y = np.floor(_along(frame.dots(trajectories.points), trajectories.offsets, columns)).T
    inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
    visits = np.bincount((y * columns + x)[inside].astype(np.int64), minlength=rows * columns)
    too_few = np.quantile(visits, 1 - _MOST_INK) if len(trajectories) > _CROWD else 0
    return visits * (visits > too_few)


def _along(dots: Floats, offsets: Ints, longest: int) -> Floats:
    """Points about a dot apart along every segment."""
    moves = np.diff(dots, axis=0, append=dots[-1:])
    moves[offsets[1:] - 1] = 0  # no line from one trajectory's end to the next one's start
    steps = np.clip(np.ceil(np.abs(moves).max(axis=1)), 1, 4 * longest).astype(np.int64)
    steps = np.maximum(steps // (steps.sum() // _MOST_STEPS + 1), 1)
    segment = np.repeat(np.arange(len(dots)), steps)
    share = (np.arange(len(segment)) - offsets_of(steps)[segment]) / steps[segment]
    return dots[segment] + moves[segment] * share[:, None]
