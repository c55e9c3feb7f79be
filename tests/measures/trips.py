"""Seeded trips, and the tolerances that the documentation promises."""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from measures.catalog import MEASURES
from measures.parameters import PRECISIONS

UTM = (5.3e5, 4.55e6)
EPOCH = 1.7e9

every_measure = pytest.mark.parametrize("name", MEASURES)
every_gpu_measure = pytest.mark.parametrize(
    "name", [name for name, measure in MEASURES.items() if not measure.cpu_only]
)
every_precision = pytest.mark.parametrize("precision", PRECISIONS)


def in_each_precision(names):
    """Of those that they work in: `float64_only` measures run the same kernel for either."""
    cases = [
        (name, precision)
        for name, precision in product(names, PRECISIONS)
        if precision == "float64" or not MEASURES[name].float64_only
    ]
    return pytest.mark.parametrize(("name", "precision"), cases)


def walks(lengths, seed=0, origin=UTM):
    """Trips that cross each other, with stops and repeated timestamps, in UTM and Unix time."""
    random = np.random.default_rng(seed)

    def walk(length):
        steps = random.normal(0, 90, (length, 2)) * (random.random((length, 1)) > 0.1)
        times = EPOCH + np.cumsum(random.choice([0, 3.25, 10, 15, 41.5], length))
        return np.column_stack([origin + random.normal(0, 100, 2) + steps.cumsum(axis=0), times])

    return [walk(length) for length in lengths]


def mixed(count, seed=0, longest=70):
    """Trips of any length from one point up."""
    return walks([1, 2, *np.random.default_rng(seed).integers(1, longest, count - 2)], seed)


def assert_close(got, expected, precision="float64"):
    if precision == "float64":
        np.testing.assert_allclose(got, expected, rtol=1e-9, atol=1e-8)
    else:  # 1 cm would hide any error in a measure that lies between 0 and 1
        np.testing.assert_allclose(got, expected, rtol=1e-4, atol=1e-3)


def run_python(*arguments, cwd=Path(__file__).parents[2], **environment):
    """What a fresh interpreter prints. It must succeed, and say nothing on stderr."""
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
