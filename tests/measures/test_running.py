"""Progress, stopping, threads, memory and how pairs are grouped."""

import threading
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest

import measures
from measures import Trajectories
from measures.cpu.layout import LENGTH
from measures.cpu.plan import plan, spans_of
from measures.monitor import Monitor
from measures.system.threads import run_tasks, thread_count
from tests.measures.trips import mixed, walks


class Recorder(Monitor):
    def __init__(self):
        self.steps, self.phases, self.threads = [], [], set()

    def advance(self, done, total, activity=""):
        self.steps.append((done, total))
        self.threads.add(threading.current_thread())

    def phase(self, name):
        self.phases.append(name)
        return nullcontext()


class StopError(Exception):
    pass


class Stopper(Monitor):
    """Stops the work as soon as some of it is done."""

    def advance(self, done, total, activity=""):
        if done:
            raise StopError(done / total)


def test_each_batch_is_packed_compared_and_reported():
    trips, monitor = mixed(10), Recorder()
    measures.paired(trips, trips, "dtw", batch_size=4, monitor=monitor)
    assert monitor.steps == [(4, 10), (8, 10), (10, 10)]
    assert monitor.phases.count("cmp") == 3 and monitor.phases[0] == "pre"


def test_a_large_matrix_reports_rising_progress_from_the_calling_thread():
    trips, monitor = mixed(400), Recorder()
    measures.pdist(trips, "dtw", monitor=monitor)
    assert monitor.steps == sorted(monitor.steps) and monitor.steps[-1] == (79_800, 79_800)
    assert monitor.threads == {threading.current_thread()}


@pytest.mark.parametrize("name", ["dtw", "sspd"])
def test_one_huge_pair_can_be_stopped_from_within(name):
    a, b = walks([400_000, 400_000])  # minutes of work, if it were not stopped
    with pytest.raises(StopError) as stopped:
        measures.distance(a, b, name, monitor=Stopper())
    assert stopped.value.args[0] < 0.5


def test_a_matrix_can_be_stopped():
    trips = walks([1500] * 1000)
    with pytest.raises(StopError) as stopped:
        measures.cdist(trips, trips, "dtw", monitor=Stopper())
    assert stopped.value.args[0] < 0.5


@pytest.mark.parametrize("name", ["erp", "edwp", "sspd"])
def test_memory_is_linear_in_length(name):
    a, b = walks([50_000, 50_000])
    measures.distance(a[:2], b[:2], name)
    tracemalloc.start()
    try:
        with pytest.raises(StopError):  # all is allocated before the first cell
            measures.distance(a, b, name, monitor=Stopper())
        assert 3e6 < tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("outlier", [1000, 50_000])
def test_one_long_trajectory_pads_no_short_one(outlier):
    measures.distance([(0, 0)], [(0, 0)], "dtw")  # compiles `plan` for its real types
    trips = Trajectories.of(walks([50] * 40 + [outlier] + [50] * 40))
    spans = spans_of(trips.points, trips.offsets)
    blocks = plan(spans, spans, np.zeros(81, np.int64), np.arange(81), 16, True)
    assert np.diff(blocks.starts).tolist() == [1, 16, 16, 16, 16, 16]
    assert blocks.columns[0, LENGTH] == outlier


@pytest.mark.parametrize("threads", [1, 3])
def test_tasks_come_back_in_order(threads):
    assert run_tasks(lambda n: n * n, range(50), threads) == [n * n for n in range(50)]
    assert run_tasks(abs, [], threads) == []


def test_a_failing_task_raises_in_the_caller():
    with pytest.raises(ZeroDivisionError):
        run_tasks(lambda n: 1 / n, [2, 1, 0, 3], 2)


def test_threads_follow_the_argument_then_the_environment(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "5")
    assert (thread_count(3), thread_count()) == (3, 5)
