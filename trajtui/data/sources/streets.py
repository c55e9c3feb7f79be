"""The demo city's street network, and the quickest routes from its popular places."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from measures.trajectories import Floats, Ints

_COLUMNS, _ROWS = 60, 46
_RIVER_ROW = 15
_PLACES = 384
_TRAFFIC_STATES = 12


@dataclass(frozen=True)
class Streets:
    junctions: Floats  # x and y in metres, before `bend`
    density: Floats  # each junction's share of trip ends
    places: Ints  # the junction of each popular place
    towards: Ints  # [place, junction]: the next junction on the way to the place
    seconds: Floats  # [place, junction]: the driving time left


def build_streets(rng: np.random.Generator) -> Streets:
    """An uneven grid, tighter downtown, with avenues, a ring road and a river with few bridges."""
    row, column = np.divmod(np.arange(_ROWS * _COLUMNS), _COLUMNS)
    across = np.stack([column / (_COLUMNS - 1), row / (_ROWS - 1)], axis=1) * 2 - 1
    junctions = (0.62 * across + 0.38 * across**3) * (7500, 5800)
    junctions += rng.normal(0, 32, junctions.shape)

    start, end, speed = _roads(row, column, rng)
    seconds = np.hypot(*(junctions[start] - junctions[end]).T) / speed
    shape = (len(junctions),) * 2
    _, part = connected_components(csr_array((seconds, (start, end)), shape), directed=False)
    density = _density(junctions, rng) * (part == np.bincount(part).argmax())
    density /= density.sum()
    places = rng.choice(len(junctions), _PLACES, p=density)

    # Places see different traffic, so that neighbouring ones do not share all their routes.
    trees = [
        dijkstra(
            csr_array((seconds * rng.lognormal(0, 0.3, len(seconds)), (start, end)), shape),
            directed=False,
            indices=group,
            return_predecessors=True,
        )
        for group in np.split(places, _TRAFFIC_STATES)
    ]
    left, towards = (np.concatenate(arrays) for arrays in zip(*trees, strict=True))
    towards[np.arange(_PLACES), places] = places
    return Streets(junctions, density, places, towards, left)


def bend(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Curve the whole map, so that streets are neither straight nor along the axes."""
    return (
        x + 0.22 * y + 330 * np.sin(y / 1500 + 1) + 35 * np.sin((x + y) / 260),
        y - 0.12 * x + 420 * np.sin(x / 1900) + 35 * np.sin((x - y) / 310),
    )


def _roads(row: Ints, column: Ints, rng: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Each road's two junctions and its speed in metres per second."""
    starts, ends, speeds = [], [], []
    for down, right, avenue, ring in (
        (0, 1, row % 7 == 2, np.isin(row, (9, 37))),
        (1, 0, column % 8 == 5, np.isin(column, (13, 45))),
        (1, 1, np.isin(column - row, (-12, 6, 30)), False),
        (1, -1, np.isin(column + row, (36, 58)), False),
    ):
        side_street = rng.random(len(row)) < (0.07 if down and right else 0.8)
        side_street &= (row != _RIVER_ROW) | (down == 0)
        fits = (row + down < _ROWS) & (column + right >= 0) & (column + right < _COLUMNS)
        start = np.flatnonzero(fits & (avenue | side_street))
        starts.append(start)
        ends.append(start + down * _COLUMNS + right)
        speeds.append(np.where(ring, 17.0, np.where(avenue, 10.0, 6.5))[start])
    return np.concatenate(starts), np.concatenate(ends), np.concatenate(speeds)


def _density(junctions: Floats, rng: np.random.Generator) -> Floats:
    """A busy centre, a dozen districts, and a little everywhere."""
    districts = rng.uniform(-1, 1, (12, 2)) * (6000, 4500)
    to_district = np.linalg.norm(junctions[:, None] - districts, axis=2)
    to_centre = np.linalg.norm(junctions, axis=1)
    return 0.05 + 2 * np.exp(-to_centre / 1100) + np.exp(-((to_district / 550) ** 2)).sum(axis=1)
