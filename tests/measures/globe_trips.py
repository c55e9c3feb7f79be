"""Trips in degrees, and every measure on the sphere by brute force, with textbook trigonometry."""

import math
from itertools import pairwise

import numpy as np

from measures.catalog import MEASURES

RADIUS = 6_371_008.8
SERVED = [name for name, measure in MEASURES.items() if "ground" not in measure.refuses]
# A centre, and the length of a step in metres.
REGIONS = {
    "city": ((-8.6, 41.15), 90),
    "metres apart": ((151.2, -33.9), 2),
    "antimeridian": ((180, -17), 90),
    "pole": ((0, 90), 90),
    "flights": ((-40, 50), 3e5),
    "whole globe": ((0, 0), 6e6),
}


def unit(points):
    lon, lat = np.radians(np.asarray(points, float)[..., :2]).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def trips_in(region, lengths, seed=0, spread=1):
    (centre, step), random = REGIONS[region], np.random.default_rng(seed)

    def trip(length):
        steps = random.normal(0, step, (length, 3)) * (random.random((length, 1)) > 0.1)
        start = RADIUS * unit(centre) + random.normal(0, spread * step, 3)
        x, y, z = (start + steps.cumsum(axis=0)).T
        places = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return np.column_stack([*places, 1.7e9 + np.cumsum(random.choice([0, 15, 41.5], length))])

    return [trip(length) for length in lengths]


def arc(p, q):
    return 2 * RADIUS * np.arctan2(*(np.linalg.norm(v, axis=-1) for v in (p - q, p + q)))


def _along(p, q, share):
    angle = arc(p, q) / RADIUS
    if angle == 0:
        return p
    return (np.sin((1 - share) * angle) * p + np.sin(share * angle) * q) / np.sin(angle)


def _to_polyline(points, line):
    nearest = arc(points[:, None], line[None]).min(axis=1)
    for p, q in pairwise(line):
        if (normal := np.cross(p, q - p)).any():
            normal /= np.linalg.norm(normal)
            feet = points - np.outer((points - p) @ normal, normal)
            feet /= np.linalg.norm(feet, axis=1)[:, None]
            inside = (np.cross(p, feet - p) @ normal > 0) & (np.cross(feet - q, q) @ normal > 0)
            nearest = np.where(inside, np.minimum(nearest, arc(points, feet)), nearest)
    return nearest


def _table(left, top, cell):
    rows = [[0, *top]]
    for i, border in enumerate(left):
        rows.append([border])
        for j in range(len(top)):
            rows[-1].append(cell(i, j, rows[i][j], rows[i][j + 1], rows[-1][j]))
    return rows[-1][-1]


def brute_force(a, b, name, eps=200, delta=60, gap=(0, 0)):
    p, q, n, m = unit(a), unit(b), len(a), len(b)
    d = arc(p[:, None], q[None])
    if name in ("hausdorff", "sspd", "hausdorff_points", "owd"):
        to_points = name in ("hausdorff_points", "owd")
        ways = (d.min(1), d.min(0)) if to_points else (_to_polyline(p, q), _to_polyline(q, p))
        return max(map(max, ways)) if "hausdorff" in name else sum(map(np.mean, ways)) / 2
    if name == "spd":
        short, long = sorted((p, q), key=len)
        places = np.linspace(0, len(short) - 1, len(long))
        moved = [_along(short[int(at)], short[math.ceil(at)], at % 1) for at in places]
        return arc(np.array(moved), long).sum()
    walls = [math.inf] * n, [math.inf] * m
    if name in ("dtw", "dtw_approx"):  # which is exact on short trips
        return _table(*walls, lambda i, j, *before: d[i, j] + min(before))
    if name in ("frechet", "frechet_approx"):
        return _table(*walls, lambda i, j, *before: max(d[i, j], min(before)))
    if name == "erp":
        g, h = arc(p, unit(gap)), arc(q, unit(gap))
        return _table(
            g.cumsum(),
            h.cumsum(),
            lambda i, j, c, up, left: min(c + d[i, j], up + g[i], left + h[j]),
        )
    match = d < eps
    if name.startswith("st"):
        match &= abs(a[:, 2, None] - b[:, 2]) < delta
    if name.endswith("lcss"):
        common = _table([0] * n, [0] * m, lambda i, j, c, *rest: max(c + match[i, j], *rest))
        return 1 - common / min(n, m)
    borders = range(1, n + 1), range(1, m + 1)
    edits = _table(*borders, lambda i, j, c, *rest: min(c + (not match[i, j]), min(rest) + 1))
    return edits / max(n, m)
