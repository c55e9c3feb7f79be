"""Kernels are compiled once, and a cache that is stale, damaged or unwritable does no harm."""

import importlib.util

import pytest

import measures
from measures.compiling import kernel_cache
from tests.measures.trips import run_python

SOURCE = """
from measures.compiling.jit import kernel

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads a kernel as a new process would, and gives its value and whether it came from disk."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "main.py").write_text(SOURCE)

    def start(factor):
        (tmp_path / "helper.py").write_text(f"FACTOR = {factor}")
        kernel_cache._source_digest.cache_clear()
        spec = importlib.util.spec_from_file_location(__name__, tmp_path / "main.py")
        module = importlib.util.module_from_spec(spec)
        module.FACTOR, module.__name__ = factor, spec.name
        spec.loader.exec_module(module)
        module.scaled.py_func.__module__ = "measures"
        return module.scaled(1), bool(module.scaled.stats.cache_hits)

    return start


def test_a_change_to_a_neighbouring_file_recompiles(start, tmp_path):
    assert [start(2), start(2), start(3), start(3)] == [
        (2, False),
        (2, True),
        (3, False),
        (3, True),
    ]
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


@pytest.mark.parametrize("damage", [lambda data: data[:100], lambda data: data[:-900] + bytes(900)])
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    start(2)
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(2), start(2)] == [(2, False), (2, True)]


def test_an_unwritable_folder_gives_way_to_the_next(start, tmp_path, monkeypatch):
    blocked = tmp_path / "main.py" / "cache"
    monkeypatch.setattr(kernel_cache, "cache_folders", lambda: [blocked])
    assert [start(2), start(2)] == [(2, False), (2, False)]
    monkeypatch.setattr(kernel_cache, "cache_folders", lambda: [blocked, tmp_path / "other"])
    assert [start(2), start(2)] == [(2, False), (2, True)]


def test_a_second_process_compiles_nothing():
    names, a, b = ("spd", "dtw", "sspd"), [(0, 0), (1, 1)], [(3, 4)]
    values = [measures.distance(a, b, name) for name in names]
    code = f"""
import measures
from numba.core import event
with event.install_recorder("numba:run_pass") as passes:
    print([measures.distance({a}, {b}, name) for name in {names}], len(passes.buffer))
"""
    assert run_python("-c", code) == f"{values} 0\n"
