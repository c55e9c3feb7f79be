from copy import deepcopy
from functools import cache

import numpy as np
import pytest

from measures import Trajectories


@pytest.fixture(scope="session")
def drives():
    """Makes seeded drives of 8 to 30 timed points in a 5 km town."""

    @cache
    def make(count, seed):
        rng = np.random.default_rng(seed)

        def drive(length):
            start = rng.uniform(0, 5000, 2)
            xy = np.linspace(start, start + rng.normal(0, 700, 2), length)
            xy += rng.normal(0, 25, (length, 2)).cumsum(axis=0)
            return np.column_stack([xy, rng.uniform(0, 600) + 15 * np.arange(length)])

        return Trajectories.of([drive(length) for length in rng.integers(8, 31, count)])

    return lambda count, seed=0: deepcopy(make(count, seed))
