"""Checking a measure on one device: a GPU against the CPU, the CPU against the plain reference."""

from collections.abc import Mapping
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from measures.backend import Backend
from measures.catalog import get_measure
from measures.dispatch import open_backend
from measures.errors import TooLargeError, UserError
from measures.monitor import UNWATCHED
from measures.progress import Progress
from measures.rules import rules_of
from measures.trajectories import Floats, Trajectories

# Relative and absolute: what the documentation promises.
TOLERANCES = {"float64": (1e-9, 1e-6), "float32": (1e-4, 1e-2)}
CPU_LENGTHS = (1, 2, 5, 8, 9, 35)  # they fill a block and a strip
# These lie under and over a strip and a team's pass. One more pair takes the block scheme.
GPU_LENGTHS, GPU_LONG_PAIR = (1, 2, 9, 40, 300), (40, 7000)
_CITY = (5.3e5, 4.55e6)
_OPTIONS = {"ground": "sphere", "window": 3, "normalise": True}


def mismatch(
    name: str,
    precision: str,
    gpu: int | None,
    threads: int | None,
    parameters: Mapping[str, Any] | None = None,
) -> str | None:
    """A sentence about the first wrong value, or the failure to run, if there is one.

    A GPU is checked with the options that the resolved `parameters` switch on.
    Only a finished comparison is remembered. A failure may be a neighbour's doing, and pass.
    """
    options = tuple(option for option in _OPTIONS if option in (parameters or {}))
    try:
        return compare(name, precision, gpu, threads, options)
    except TooLargeError:
        raise
    except Exception as error:  # an old driver or an unsupported GPU fails in many ways
        cause = error.problem if isinstance(error, UserError) else str(error)
        return f"{name} in {precision} could not run: {' '.join(cause.split())[:300]}"


@cache
def compare(
    name: str, precision: str, gpu: int | None, threads: int | None, options: tuple[str, ...] = ()
) -> str | None:
    parameters = get_measure(name).resolve(**{option: _OPTIONS[option] for option in options})
    lengths = list(product(CPU_LENGTHS if gpu is None else GPU_LENGTHS, repeat=2))
    if gpu is not None:
        lengths.append(GPU_LONG_PAIR)
    walks = _walks_on_globe if "ground" in options else _walks
    xs, ys = (walks(side, seed) for seed, side in enumerate(zip(*lengths, strict=True)))
    got = _paired(open_backend(name, precision, parameters, threads, gpu), xs, ys)
    if gpu is None and not rules_of(name).reference:  # a plug-in need not have one
        return None
    if gpu is None:
        reference = partial(rules_of(name).reference, **parameters)
        expected = np.array(list(map(reference, xs, ys)))
    else:
        expected = _paired(open_backend(name, "float64", parameters, 1, None), xs, ys)
    wrong = np.flatnonzero(~np.isclose(got, expected, *TOLERANCES[precision]))
    if not len(wrong):
        return None
    (n, m), judge = lengths[wrong[0]], "the reference" if gpu is None else "the CPU"
    return (
        f"{name} in {precision} gave {got[wrong[0]]:.10g} for {n} and {m} points, "
        f"where {judge} gives {expected[wrong[0]]:.10g}."
    )


def _walks(lengths: tuple[int, ...], seed: int) -> Trajectories:
    """Trips around one spot, on a grid so coarse that no rounding can tip a threshold."""
    random = np.random.default_rng(seed)

    def walk(length: int) -> Floats:
        places = _CITY + 7.0 * random.integers(-40, 40, (length, 2))
        return np.column_stack([places, 1.7e9 + np.cumsum(random.integers(1, 30, length))])

    return Trajectories.of(map(walk, lengths))


def _walks_on_globe(lengths: tuple[int, ...], seed: int) -> Trajectories:
    """The same across the antimeridian, with every third trip spread over the whole globe."""
    trips = _walks(lengths, seed)
    degrees = (trips.points[:, :2] - _CITY) / 1e5
    spread = np.repeat(np.arange(len(trips)) % 3 == 2, trips.lengths)[:, None]
    places = np.where(spread, degrees * (6e4, 3e4), np.add(degrees, (180, 41)))
    return Trajectories(np.column_stack([places, trips.points[:, 2]]), trips.offsets)


def _paired(backend: Backend, xs: Trajectories, ys: Trajectories) -> Floats:
    each, sides = np.arange(len(xs)), [backend.load(side, once=True) for side in (xs, ys)]
    return backend.pairs(sides[0], sides[1], each, each, Progress(UNWATCHED, len(each)))
