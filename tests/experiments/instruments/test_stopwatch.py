import subprocess
import sys
import threading

import numpy as np
import pytest

from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.instruments import contention
from trajtui.experiments.instruments.ram import Footprint, steady_allocator
from trajtui.experiments.instruments.stopwatch import Stopped, Stopwatch, Watch


@pytest.fixture
def wait(monkeypatch):
    """Moves a clock that otherwise stands still."""
    waits = []
    monkeypatch.setattr(
        "trajtui.experiments.instruments.stopwatch.perf_counter", lambda: sum(waits)
    )
    return waits.append


def stopwatch(listener=lambda event: None, **limits):
    return Stopwatch(Watch(threading.Event(), listener), RunSpec(**limits))


def test_an_inner_phase_pauses_the_outer_and_building_takes_all(wait):
    clock = stopwatch()
    with clock.building(), clock.phase("cmp"), clock.phase("emb"):
        wait(16)
    wait(100)
    with clock.phase("cmp"):
        wait(1)
        with clock.phase("pre"):
            wait(2)
        wait(4)
    assert clock.seconds == {"build": 16, "cmp": 5, "pre": 2}


def test_time_left_follows_from_the_share_done(wait):
    events = []
    clock = stopwatch(events.append)
    clock.begin("comparing")
    clock.covering(0.5, 1)
    wait(6)
    clock.advance(1, 2)
    assert [(e.fraction, e.seconds_left, e.elapsed_s, e.timed) for e in events] == [
        (0.75, 2, 6, True)
    ]


@pytest.mark.parametrize("noticed_by", [Stopwatch.check, Stopwatch.finish])
def test_the_timeout_holds_during_work_and_at_its_end(wait, noticed_by):
    clock = stopwatch(timeout=5)
    with clock.phase("cmp"):
        wait(6)
    with pytest.raises(Stopped, match="timeout"):
        noticed_by(clock)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the peak is sampled")
def test_a_peak_is_seen_after_it_is_freed_and_whatever_came_before():
    steady_allocator()
    peaks = []
    for megabytes in (20, 200, 20, 20):
        footprint = Footprint()
        blocks = [np.ones(10_000) for _ in range(megabytes * 25 // 2)]
        pin = np.ones(10_000)  # above the blocks, so that freeing them returns nothing
        del blocks
        peaks.append(footprint.peak() / 1e6)
    assert pin.all() and peaks == pytest.approx([20, 200, 20, 20], abs=4)


def test_clustering_does_without_scikit_learn_and_leaves_it_importable():
    script = """
import sys
from trajtui.experiments.instruments.preloading import load_clustering
load_clustering()
print([name for name in sys.modules if name.startswith("sklearn")], "kmedoids" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[] True\n"


@pytest.mark.parametrize(("others_seconds", "busy"), [(0.0, False), (1000.0, True)])
def test_load_from_other_processes_is_flagged(monkeypatch, others_seconds, busy):
    readings = iter([5.0, 5.0 + others_seconds])
    monkeypatch.setattr(contention.Neighbours, "_others_seconds", lambda _: next(readings))
    assert contention.Neighbours("cpu").busy() is busy
