"""A lower bound for EDwP by the distance to the other's hull, allowing for detours.

It serves trips that come back the way they went, and so enclose nothing. `swept.py` has the terms.

Let h be the distance to B's hull. While Q is on B, an edge of A costs at least twice its length
times h at its middle, as h is convex. While Q is on a detour to a point of A, the same holds for
the hull of B and that point. A detour's first link takes Q out to that point, at least h, from a d
of at least h less the edge before it, and so costs their product. The cheapest choice of detours
bounds these costs. With A and B exchanged, other costs are bounded, so the two add up.

Where B stands still, its detour can begin while P is on one, and then costs nothing. The first
link of P's detour has paid instead, so only the larger of the two bounds holds. If A stands still
there too, not even that link need have paid.
"""

from typing import cast

import numpy as np

from measures.compiling.jit import kernel
from measures.index.geometric.frame import ROUNDING
from measures.index.geometric.swept import rounded_down
from measures.trajectories import Floats, Ints

_SIDES = 16  # of the polygon that stands for a hull
_TURN = 3  # an edge is measured from the side that it faces, and those that many away
_RUNS = 256  # beyond this many points, neighbours share a detour's hull, so the work is linear
_LANES = 32  # rows are padded to a multiple, as a loop's remainder is not done in SIMD
_LARGEST = 1e15  # times the query's size; beyond it a cost could overflow float32
_ANGLES = 2 * np.pi * np.arange(_SIDES) / _SIDES
_COSINES, _SINES = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)
_ZERO, _HALF = (cast(float, np.float32(value)) for value in (0, 0.5))


@kernel
def _outline(trip: Floats, x: float, y: float, unit: float) -> tuple[Floats, Floats, Floats]:
    """Each point's position towards each side, the hull, and the length of each edge."""
    places, hull = np.empty((len(trip), _SIDES), np.float32), np.full(_SIDES, -np.inf, np.float32)
    edges = np.zeros(max(len(trip) - 1, 1), np.float32)
    for i in range(len(trip)):
        dx, dy = np.float32((trip[i, 0] - x) / unit), np.float32((trip[i, 1] - y) / unit)
        for side in range(_SIDES):
            places[i, side] = dx * _COSINES[side] + dy * _SINES[side]
            hull[side] = max(hull[side], places[i, side])
        if i:
            step_x, step_y = trip[i, 0] - trip[i - 1, 0], trip[i, 1] - trip[i - 1, 1]
            edges[i - 1] = np.sqrt(step_x * step_x + step_y * step_y) / unit
    return places, hull, edges


@kernel
def _cheapest(places: Floats, edges: Floats, hull: Floats, free_within: float) -> float:
    """What a trip costs against that hull. A detour is free after an edge of `free_within`."""
    stride = len(places) // _RUNS + 1
    width = (len(places) // stride // _LANES + 1) * _LANES
    hulls, costs = np.empty((_SIDES, width), np.float32), np.full(width, np.inf, np.float32)
    for side in range(_SIDES):
        hulls[side] = hull[side]
    cost_bits, best = costs.view(np.int32), np.zeros(1, np.float32)  # they sort as integers
    best_bits, middle, runs = best.view(np.int32), np.empty(_SIDES, np.float32), 0
    for i in range(1, len(places)):
        edge, gap, height, faced = edges[i - 1], _ZERO, _ZERO, 0
        for side in range(_SIDES):
            middle[side] = (places[i - 1, side] + places[i, side]) * _HALF
            height = max(height, places[i, side] - hull[side])
            if middle[side] - hull[side] > gap:
                gap, faced = middle[side] - hull[side], side
        entered = best[0] + (max(height - edge, _ZERO) * height if edge > free_within else _ZERO)
        best[0] = min(best[0] + (edge + edge) * gap, entered)
        if gap > 0:
            left, right, least = (faced - _TURN) % _SIDES, (faced + _TURN) % _SIDES, best_bits[0]
            ahead, to_left, to_right = middle[faced], middle[left], middle[right]
            used = -(-runs // stride // _LANES) * _LANES
            for run in range(used):
                aside = max(to_left - hulls[left, run], to_right - hulls[right, run])
                costs[run] += (edge + edge) * max(ahead - hulls[faced, run], aside, _ZERO)
            for run in range(used):
                least = min(least, cost_bits[run])
            best_bits[0] = least
        if height > 0:  # a detour within the hull saves nothing
            own = runs // stride
            costs[own], runs = min(costs[own], entered), runs + 1
            for side in range(_SIDES):
                hulls[side, own] = max(hulls[side, own], places[i, side])
    return float(best[0])


@kernel
def detour_bounds(query: Floats, points: Floats, offsets: Ints, ids: Ints, grain: float) -> Floats:
    """The bound from one query to each of `ids`, all in the data's own unit."""
    x, y, bounds = query[0, 0], query[0, 1], np.zeros(len(ids))
    unit = max(np.abs(query[:, 0] - x).max(), np.abs(query[:, 1] - y).max(), grain)
    own_places, own_hull, own_edges = _outline(query, x, y, unit)
    own_length, own_shortest = own_edges.sum(), own_edges.min()
    for place in range(len(ids)):
        trip = points[offsets[ids[place]] : offsets[ids[place] + 1]]
        places, hull, edges = _outline(trip, x, y, unit)
        length, count = own_length + edges.sum(), len(query) + len(trip)
        size = np.hypot(trip[0, 0] - x, trip[0, 1] - y) / unit + length
        if size < _LARGEST:
            blur = ROUNDING * size + grain / unit
            own_stops, stops = own_shortest <= blur, edges.min() <= blur
            there = _cheapest(own_places, own_edges, hull, blur if stops else -1.0)
            back = _cheapest(places, edges, own_hull, blur if own_stops else -1.0)
            cost, slack = max(there, back) if stops or own_stops else there + back, count * blur
            bounds[place] = rounded_down(cost / (length + slack), count, length, slack) * unit
    return bounds
