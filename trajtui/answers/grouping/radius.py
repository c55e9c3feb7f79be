"""Checking DBSCAN's radius, and suggesting one from the data."""

import math

import numpy as np

from measures.catalog import MEASURES
from measures.errors import InputError
from trajtui.answers.grouping.spaces import Space

_ASKED = 200
_SHARES = (0.25, 0.5, 0.9)


def checked_radius(text: str | None, measure: str, space: Space, min_trips: int) -> float:
    if text is None:
        raise InputError("DBSCAN needs a --radius.", radius_advice(space, min_trips))
    try:
        radius = float(text)
    except ValueError:
        radius = math.nan
    no_match = MEASURES[measure].no_match if measure in MEASURES else None
    sign = -1 if space.engine.higher_is_closer else 1
    if not 0 <= radius < math.inf:
        problem = f"--radius is {text!r}, not a finite number that is 0 or more."
    elif no_match is not None and sign * radius >= sign * no_match:
        problem = (
            f"--radius {text} takes in every trip: "
            f"under {measure}, {no_match:g} means nothing in common."
        )
    else:
        return radius
    raise InputError(problem, radius_advice(space, min_trips))


def radius_advice(space: Space, min_trips: int) -> str:
    """The radii at which some shares of the trips are core, from a sample of them."""
    asked = np.random.default_rng(0).permutation(len(space))[:_ASKED]
    wanted = min(max(2, min_trips), len(space))  # at any radius a trip has itself
    values = np.sort(space.kth_nearest(asked, wanted))
    if space.engine.higher_is_closer:
        values = values[::-1]
    radii = (values[math.ceil(share * len(values)) - 1] for share in _SHARES)
    reached = ", ".join(
        f"{share:.0%} at --radius {_short(radius)}"
        for share, radius in zip(_SHARES, radii, strict=True)
    )
    advice = f"Of these trips, the share that have {wanted:,} in reach is about {reached}."
    if space.engine.higher_is_closer:
        advice += " Higher is closer here, so the radius is the least similarity."
    return advice


def _short(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")
