import gc
from pathlib import Path

import pytest

from measures.devices import require_device
from measures.errors import InputError
from tests.driver import standing_in


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Every test, and every process it starts, has state of its own."""
    monkeypatch.setenv("TRAJTUI_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(autouse=True)
def frozen_heap():
    """Runs collect garbage, and would walk all that the suite has imported.

    What a test makes itself is still collected, and counted by `gc.get_objects`.
    """
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)  # Numba makes many objects as it compiles


@pytest.fixture(scope="session")
def porto_csv():
    path = Path(__file__).parents[2] / "shared/data/porto.csv"
    if not path.exists():
        pytest.skip("the Porto sample is not beside this checkout")
    return path


@pytest.fixture
def driver(monkeypatch):
    """A stand-in that describes two GPUs, and runs nothing."""
    with standing_in(monkeypatch) as stand_in:
        yield stand_in


def pytest_runtest_setup(item):
    if item.get_closest_marker("gpu"):
        try:
            require_device("cuda")
        except InputError as error:
            pytest.skip(error.problem)
