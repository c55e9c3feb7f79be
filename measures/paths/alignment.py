"""Which points a measure matches."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from measures.api import distance
from measures.catalog import get_measure
from measures.errors import InputError
from measures.options import Options, Request, spelled_out
from measures.paths.costs import KINDS
from measures.paths.hirschberg import path_pairs
from measures.paths.nearest import ENUMERATIONS, nearest_places
from measures.trajectories import Floats, Ints, as_points

ALIGNED = (*KINDS, "spd", *ENUMERATIONS)


@spelled_out
def align(
    a: ArrayLike, b: ArrayLike, measure: str, **options: Unpack[Options]
) -> tuple[float, Ints]:
    """The distance, and the matched pairs (i, j) as an array of shape (k, 2).

    DTW, Fréchet and SPD match every point, from (0, 0) to (n - 1, m - 1). ERP, EDR, LCSS and their
    timed forms leave points out. OWD and SSPD pair each point of `a`, then each of `b`, with its
    nearest; the Hausdorff measures give the farthest such pair. A place between two points is
    given as the nearer of them. The options are those of `distance`.

    >>> value, pairs = align([(0, 0), (4, 0)], [(0, 3), (4, 3), (4, 4)], "dtw")
    >>> value, pairs.tolist()
    (10.0, [[0, 0], [1, 1], [1, 2]])
    """
    value, places = matched_places(a, b, measure, **options)
    return value, np.rint(places).astype(np.int64)


def matched_places(
    a: ArrayLike, b: ArrayLike, measure: str, **options: Unpack[Options]
) -> tuple[float, Floats | Ints]:
    """As `align`, but a place a quarter of the way from point 2 to point 3 is 2.25."""
    if get_measure(measure).name not in ALIGNED:
        raise InputError(
            f"{measure} has no alignment of points.", f"These have one: {', '.join(ALIGNED)}."
        )
    value = distance(a, b, measure, **options)  # which also checks all that was given
    a, b = as_points(a, "Trajectory 0"), as_points(b, "Trajectory 1")
    parameters, monitor = parameters_of(measure, options), Request(measure, options).monitor
    with monitor.phase("cmp"):
        if measure in KINDS:
            return value, path_pairs(a, b, measure, parameters, monitor)
        if measure in ENUMERATIONS:
            return value, nearest_places(a, b, measure, "ground" in parameters, monitor)
    return value, np.linspace((0, 0), (len(a) - 1, len(b) - 1), max(len(a), len(b)))


def parameters_of(measure: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The measure's own, resolved, from among options that have been checked."""
    record = get_measure(measure)
    own = record.parameters.keys() | record.options.keys()
    return record.resolve(**{name: options[name] for name in own & options.keys()})
