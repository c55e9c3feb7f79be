"""Checking a measure on one device: a GPU against the CPU, the CPU against the plain reference."""

from functools import cache
from itertools import product

import numpy as np

from measures.backend import Backend, open_backend
from measures.catalog import get_measure
from measures.errors import UserError
from measures.monitor import UNWATCHED
from measures.progress import Progress
from measures.rules import rules_of
from measures.trajectories import Floats, Trajectories

# Relative and absolute: what the documentation promises.
TOLERANCES = {"float64": (1e-9, 1e-6), "float32": (1e-4, 1e-2)}
# The CPU's fill a block and a strip. A GPU's lie under and over the thread count, and the last
# is too long for shared memory.
CPU_LENGTHS = (1, 2, 5, 8, 9, 35)
GPU_LENGTHS = (1, 2, 9, 40, 150, 1100, 7000)
_CITY = (5.3e5, 4.55e6)


@cache
def mismatch(name: str, precision: str, gpu: int | None, threads: int) -> str | None:
    """A sentence about the first wrong value, if there is one."""
    parameters = get_measure(name).resolve()
    lengths = CPU_LENGTHS if gpu is None else GPU_LENGTHS
    xs, ys = _walks(lengths[:-1] if gpu is not None else lengths, 1), _walks(lengths, 2)
    pairs = list(product(xs, ys))
    try:
        got = _each_against_each(open_backend(name, precision, parameters, threads, gpu), xs, ys)
    except UserError:
        raise
    except Exception as error:  # an old driver or an unsupported GPU fails in many ways
        return f"{name} in {precision} could not run: {' '.join(str(error).split())[:300]}"
    if gpu is None:
        expected = np.array([rules_of(name).reference(a, b, **parameters) for a, b in pairs])
    else:
        expected = _each_against_each(open_backend(name, "float64", parameters, 1, None), xs, ys)
    wrong = np.flatnonzero(~np.isclose(got, expected, *TOLERANCES[precision]))
    if not len(wrong):
        return None
    (a, b), judge = pairs[wrong[0]], "the reference" if gpu is None else "the CPU"
    return (
        f"{name} in {precision} gave {got[wrong[0]]:.10g} for {len(a)} and {len(b)} points, "
        f"where {judge} gives {expected[wrong[0]]:.10g}."
    )


def _walks(lengths: tuple[int, ...], seed: int) -> Trajectories:
    """Trips around one spot, on a grid so coarse that no rounding can tip a threshold."""
    random = np.random.default_rng(seed)

    def walk(length: int) -> Floats:
        places = _CITY + 7.0 * random.integers(-40, 40, (length, 2))
        return np.column_stack([places, 1.7e9 + np.cumsum(random.integers(1, 30, length))])

    return Trajectories.of(map(walk, lengths))


def _each_against_each(backend: Backend, xs: Trajectories, ys: Trajectories) -> Floats:
    i, j = np.divmod(np.arange(len(xs) * len(ys)), len(ys))
    return backend.pairs(backend.load(xs), backend.load(ys), i, j, Progress(UNWATCHED, len(i)))
