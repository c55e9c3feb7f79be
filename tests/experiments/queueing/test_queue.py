import threading
from dataclasses import replace
from queue import SimpleQueue

import pytest

from trajtui.experiments.definitions.events import Finished, Started
from trajtui.experiments.instruments.ram import Footprint
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.queueing.queue import RunQueue
from trajtui.experiments.queueing.runner import Run
from trajtui.store.history import History


class Driver:
    def __init__(self, **options):
        self.events = SimpleQueue()
        self.queue = RunQueue(History.open(), self.events.put, **options)
        self.queue.start(preload=False)

    def next(self, kind):
        while not isinstance(event := self.events.get(timeout=120), kind):
            pass
        return event

    def finish(self, specs):
        self.queue.add(specs)
        return [self.next(Finished) for _ in specs]


@pytest.fixture
def driver():
    made = []
    yield lambda **options: made.append(Driver(**options)) or made[-1]
    for each in made:
        each.queue.close()
        each.queue.join()


@pytest.fixture
def specs():
    return plan(Experiment().changed(data="demo:60", task="pairs", size="8,16,24", threads=1))


@pytest.fixture
def stuck(monkeypatch):
    """Runs heed nothing, as inside a compiler, until this is set."""
    released, execute = threading.Event(), Run.execute
    monkeypatch.setattr(Run, "execute", lambda run: released.wait() and execute(run))
    yield released
    released.set()


def stored():
    return [(row["size"], row["status"]) for _, row in History.open().rows()]


def test_cancelling_and_removing_wait_for_no_worker(driver, specs, stuck):
    d = driver()
    d.queue.add(specs)
    d.next(Started)
    d.queue.remove(d.queue.jobs[1].id)
    d.queue.remove(d.queue.jobs[0].id)
    assert d.next(Finished).result.status == "cancelled"
    stuck.set()
    assert d.next(Finished).result.status == "ok"
    assert stored() == [(8, "cancelled"), (24, "ok")]
    assert History.open().waiting() == []


def test_a_closed_queue_can_be_resumed_once(driver, specs, stuck):
    first, second = driver(), driver()
    first.queue.add(specs)
    first.next(Started)
    assert second.queue.abandoned() == []
    first.queue.close()
    stuck.set()
    assert second.queue.abandoned() == specs
    second.queue.resume()
    assert [second.next(Finished).result.spec for _ in specs] == specs
    assert stored() == [(8, "interrupted"), (8, "ok"), (16, "ok"), (24, "ok")]
    assert second.queue.abandoned() == []


def test_closing_while_the_data_loads_interrupts_the_run_once(driver, specs, monkeypatch):
    closed = threading.Event()
    monkeypatch.setattr(Run, "identify", lambda run: closed.wait())
    first = driver()
    first.queue.add(specs)
    first.next(Started)
    first.queue.close()
    closed.set()
    first.queue.join()
    assert driver().queue.abandoned() == specs
    assert stored() == [(8, "interrupted")]


def test_only_the_same_work_is_reused_and_only_on_request(driver, specs):
    spec = specs[0]
    driver().finish([spec])
    others = [replace(spec, seed=1), replace(spec, repeat=2), replace(spec, timeout=1e-9)]
    finished = driver(reuse=True).finish([replace(spec, timeout=9000.0), *others])
    assert [event.reused for event in finished] == [True, False, False, False]
    assert not driver().finish([spec])[0].reused


def test_two_hundred_runs_do_not_grow_memory(driver, specs):
    d = driver()
    d.finish(specs * 3)
    footprint = Footprint()
    statuses = {d.finish(specs[:1])[0].result.status for _ in range(200)}
    Footprint()
    assert statuses == {"ok"} and footprint.now() < 3e6
