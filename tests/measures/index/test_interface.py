import doctest
import subprocess
import sys
import threading
from contextlib import nullcontext

import numpy as np
import pytest

from measures import ExactIndex
from measures.errors import InputError, TooLargeError
from measures.index import exact
from measures.monitor import Monitor

every_kind = pytest.mark.parametrize(
    ("kind", "name"), [("bounds", "dtw"), ("scan", "dtw"), ("dita", "dtw"), ("dft", "frechet")]
)


class Stop(Exception):
    pass


class Recorder(Monitor):
    def __init__(self, stop_at=None):
        self.shares, self.phases, self.threads = [], [], set()
        self.checks, self.stop_at = 0, stop_at

    def check(self):
        self.threads.add(threading.current_thread())
        self.checks += 1
        if self.checks == self.stop_at:
            raise Stop

    def advance(self, done, total, activity=""):
        self.shares.append(done / total)
        self.check()

    def phase(self, name):
        self.phases.append(name)
        return nullcontext()


@every_kind
def test_batches_and_threads_change_nothing(kind, name, drives):
    xs, queries = drives(500), drives(21, seed=1)
    usual = ExactIndex(xs, name, kind=kind).search(queries, 9)
    for batch_size, threads in ((1, 1), (10, 3)):
        index = ExactIndex(list(xs), name, kind=kind, batch_size=batch_size, threads=threads)
        np.testing.assert_array_equal(index.search(list(queries), 9), usual)


@every_kind
def test_progress_rises_to_the_end_on_the_calling_thread(kind, name, drives):
    monitor = Recorder()
    ExactIndex(drives(500), name, kind=kind, batch_size=10).search(drives(25), 3, monitor)
    assert monitor.shares == sorted(monitor.shares)
    assert monitor.shares[-1] == 1
    assert monitor.phases == ["pre", "cmp", "cmp", "cmp"]
    assert monitor.threads == {threading.current_thread()}


@every_kind
def test_a_stopped_search_leaves_the_index_whole(kind, name, drives):
    index = ExactIndex(drives(500), name, kind=kind)
    with pytest.raises(Stop):
        index.search(drives(25), 3, Recorder(stop_at=2))
    assert index.search(drives(25), 1)[0].shape == (25, 1)


@pytest.mark.parametrize(("kind", "name"), [("bounds", "dtw"), ("dita", "dtw"), ("dft", "frechet")])
def test_a_build_can_be_stopped(kind, name, drives):
    with pytest.raises(Stop):
        ExactIndex(drives(500), name, kind=kind, monitor=Recorder(stop_at=2))


@every_kind
def test_no_queries_give_no_rows(kind, name, drives):
    distances, ids = ExactIndex(drives(5), name, kind=kind).search([], 2)
    assert distances.shape == ids.shape == (0, 2)


@pytest.mark.parametrize(
    ("options", "k", "message"),
    [
        ({"kind": "dft"}, 1, "dft cannot index dtw"),
        ({"kind": "bound"}, 1, "Did you mean bounds"),
        ({"eps": 3}, 1, "no parameter 'eps'"),
        ({"batch_size": 0}, 1, "batch_size is 0"),
        ({}, 0, "k is 0"),
        ({}, 6, "at most 5"),
    ],
)
def test_bad_settings_are_refused(options, k, message, drives):
    with pytest.raises(InputError, match=message):
        ExactIndex(drives(5), "dtw", **options).search(drives(1), k)


def test_bad_trajectories_are_refused_by_number(drives):
    with pytest.raises(InputError, match="nothing to index"):
        ExactIndex([], "dtw")
    with pytest.raises(InputError, match="Trajectory 1 "):
        ExactIndex(drives(5), "dtw").search([[(0, 0)], [(0, np.nan)]], 1)
    with pytest.raises(InputError, match="Trajectory 2 goes back in time"):
        ExactIndex(drives(5), "cdds", batch_size=1).search([*drives(2), drives(1)[0][::-1]], 1)


def test_an_answer_too_large_for_memory_is_refused(drives, monkeypatch):
    index = ExactIndex(drives(3000), "dtw")
    monkeypatch.setattr("measures.system.memory.available_bytes", lambda: 1000)
    with pytest.raises(TooLargeError, match="9,000,000 neighbours"):
        index.search(drives(3000), 3000)


def test_the_example_runs():
    assert doctest.testmod(exact) == (0, 2)


def test_listing_the_indexes_loads_no_numba():
    check = "import sys; from measures.index import EXACT_INDEXES; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "False\n"
