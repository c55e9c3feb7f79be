import numpy as np
import pytest
import torch

import encoders
from encoders.catalog import MODELS
from encoders.training import budget, loop, validation
from encoders.training.labels import Lesson, Target
from measures import Trajectories
from measures.monitor import UNWATCHED

SMALL = {"dim": 32, "image_size": "20x16"}


@pytest.fixture(autouse=True, scope="package")
def one_thread():
    before = torch.get_num_threads()
    encoders.set_threads(1)
    yield
    encoders.set_threads(before)


@pytest.fixture(autouse=True)
def step_clock(monkeypatch):
    """Time passes only in training, at one second a step, however fast the machine is."""
    steps, real_step = [], loop._step

    def step(stage, optimiser, size):
        steps.append(size)
        return real_step(stage, optimiser, size)

    monkeypatch.setattr(validation, "_MOST_ASSESSMENTS", 4)
    monkeypatch.setattr(loop, "_LEAST_STEPS", 0)  # so that a few steps run every stage
    monkeypatch.setattr(loop, "_step", step)
    monkeypatch.setattr(budget, "perf_counter", lambda: float(len(steps)))
    return steps


@pytest.fixture(scope="session")
def trips():
    """400 short drives of unequal lengths in a 3 km town, in UTM metres and Unix seconds."""
    rng = np.random.default_rng(0)

    def trip(length):
        start, end = rng.uniform(0, 3000, (2, 2))
        xy = np.linspace(start, end, length) + rng.normal(0, 30, (length, 2)).cumsum(axis=0)
        times = 1.7e9 + rng.uniform(0, 900) + 15 * np.arange(length)
        return np.column_stack([xy + np.array([530_000, 4_550_000]), times])

    return Trajectories.of([trip(length) for length in rng.integers(4, 14, 400)])


@pytest.fixture(scope="session")
def small():
    """Makes a model that is quick to train."""

    def create(name, **options):
        settings = {key: value for key, value in SMALL.items() if key in MODELS[name].settings}
        return encoders.create(name, **settings | options)

    return create


@pytest.fixture
def lesson_on():
    def create(train, target="hausdorff", device="cpu"):
        exact, clock = Target(target, {}, UNWATCHED), budget.Budget(60, UNWATCHED, None)
        return Lesson(train, exact, np.random.default_rng(0), torch.device(device), clock)

    return create


@pytest.fixture(params=MODELS)
def name(request):
    return request.param
