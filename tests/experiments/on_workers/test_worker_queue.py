"""The queue against a real scheduler and real workers, each a process of its own."""

import csv
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from queue import SimpleQueue

import psutil
import pytest

from measures.errors import InputError
from measures.system.threads import core_count
from tests.plugged import unplugged  # noqa: F401
from tests.pooled import all_ended, until
from tests.ui.driving import dashboard
from trajtui import load_dataset, plugins
from trajtui.cli import headless
from trajtui.experiments.definitions.events import Finished, Halted, Notice, Started, Training
from trajtui.experiments.on_workers import queue as worker_queue
from trajtui.experiments.on_workers.queue import WorkerQueue
from trajtui.experiments.on_workers.request import WorkerRequest
from trajtui.experiments.planning.experiment import Experiment
from trajtui.experiments.planning.plan import plan
from trajtui.experiments.queueing.runner import Run
from trajtui.experiments.scoring.evidence import neighbours_of
from trajtui.store.history import History
from trajtui.workers.keeper import start_module
from trajtui.workers.pool import open_pool

pytestmark = pytest.mark.skipif(core_count() < 2, reason="two workers need two cores")

# While the file `hold` exists, `slow` crawls and leaves a file named for its process.
PLUGIN = """
import os, pathlib, time
import measures

def slow(a, b):
    folder = pathlib.Path({folder!r})
    if (folder / "hold").exists():
        (folder / f"{{os.getpid()}}.pid").touch()
        time.sleep(0.01)
    return 1.0

def fatal(a, b):
    os._exit(9)

def quick(a, b):
    return 1.0

for function in (slow, fatal, quick):
    measures.register(function.__name__, function)
"""
PAIRS = Experiment("demo:60", on_workers=True).changed(task="pairs", size=10_000)


def stored():
    return [(row["measure"], row["status"]) for _, row in History.open().rows()]


class Gate:
    def __init__(self, folder):
        self.folder, self.file = folder, str(folder / "gated.py")
        (folder / "gated.py").write_text(PLUGIN.format(folder=str(folder)))

    def held(self, count):
        """The processes in `slow`, once there are so many."""
        until(lambda: len(list(self.folder.glob("*.pid"))) >= count)
        return [int(path.stem) for path in self.folder.glob("*.pid")]

    def forget(self):
        for path in self.folder.glob("*.pid"):
            path.unlink()

    def open(self):
        (self.folder / "hold").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def one_gate(tmp_path_factory):
    return Gate(tmp_path_factory.mktemp("gate"))


@pytest.fixture
def gate(one_gate):
    one_gate.forget()
    (one_gate.folder / "hold").touch()
    plugins.load_file(one_gate.file)
    yield one_gate
    one_gate.open()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Its workers share no home with the client."""
    home = dict.fromkeys(
        ["TRAJTUI_HOME", "DASK_TEMPORARY_DIRECTORY"], str(tmp_path_factory.mktemp("elsewhere"))
    )
    with start_module("serving", environment=home) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            arguments = address, "--workers", "2", "--host", "127.0.0.1"
            with start_module("__main__", *arguments, environment=home) as keeper:
                try:
                    yield WorkerRequest(scheduler=address)
                finally:
                    keeper.terminate()
        finally:
            scheduler.kill()


@pytest.fixture
def request_(cluster):
    def both_are_there():
        with suppress(InputError), open_pool(None, cluster.scheduler) as pool:
            return until(lambda: len(pool.members()) == 2)

    until(both_are_there)
    return cluster


class Client:
    def __init__(self, request, **options):
        self.events, self.heard = SimpleQueue(), []
        self.queue = WorkerQueue(History.open(), self.events.put, request, **options)
        self.queue.connect()
        self.queue.start()

    def next(self, kind):
        while True:
            self.heard.append(event := self.events.get(timeout=240))
            if isinstance(event, kind):
                return event
            assert not isinstance(event, Halted), event

    def finish(self, jobs):
        ended = {event.job: event for event in (self.next(Finished) for _ in jobs)}
        return [ended[job.id] for job in jobs]


@pytest.fixture
def client(request_):
    made = []
    yield lambda **options: made.append(Client(request_, **options)) or made[-1]
    for each in made:
        each.queue.close()
        each.queue.join()


def test_rows_are_a_serial_runs_though_the_workers_see_no_file(client, tmp_path, home):
    trips = load_dataset("demo:300").trajectories
    points = (f"{n},{x},{y}" for n in range(len(trips)) for x, y in trips[n][:, :2])
    (data := tmp_path / "trips.csv").write_text("\n".join(["id,x,y", *points]))
    labels = tmp_path / "labels.csv"
    labels.write_text("\n".join(["id,label", *(f"{n},{n % 3}" for n in range(300))]))
    sizes = {"size": 60, "queries": 8, "k": 5, "clusters": 3, "train_size": 60, "dim": 8}
    experiment = Experiment(str(data), on_workers=True).changed(
        measure="dtw,ffn", task="knn,cluster", labels=str(labels), train_seconds=0.3, repeats=2
    )
    specs = plan(experiment.changed(threads=1, **sizes))
    data.unlink()
    labels.unlink()
    shutil.rmtree(home / "cache")
    first = client()
    jobs = first.queue.add(specs)
    results = [event.result for event in first.finish(jobs)]

    assert [(r.status, r.spec) for r in results] == [("ok", spec) for spec in specs]
    workers = {worker.name: worker for worker in first.queue.workers}
    assert {r.worker for r in results} == workers.keys()
    assert all(workers[r.worker].hardware.endswith(r.hardware) for r in results)
    trainers = [job.id for job, r in zip(jobs, results, strict=True) if "train=cpu" in r.ran_on]
    assert trainers == [jobs[2].id]
    assert {event.job for event in first.heard if isinstance(event, Training)} == {jobs[2].id}
    shown = neighbours_of(results[0])
    assert len(shown.shared) + len(shown.missed) == 5

    columns = ("hr_at_k", "ari", "tightness", "label_precision", "label_ari", "train_s")
    for result in results[:4]:  # the model is the workers', which this home now has
        serial = Run(result.spec, lambda _: None, threading.Event()).execute()
        assert [getattr(serial, c) for c in columns] == [getattr(result, c) for c in columns]
    again = client(reuse=True)
    reused = again.finish(again.queue.add(specs))
    assert [event.result.run_id for event in reused] == [r.run_id for r in results]
    assert len(stored()) == len(specs)


def test_a_model_from_unlike_hardware_is_reused_and_says_so(client):
    one = client()
    specs = plan(PAIRS.changed(measure="ffn", size=8, train_seconds=0.3, dim=8, repeats=3))
    roster = one.queue.connect()
    odd = roster.present[1].member
    # As far as the key of a model goes, a name is all there is to hardware.
    rename = "import trajtui.experiments.instruments.hardware as h; "
    swap = "h.cpu_model, h.real = lambda: 'Odd', h.cpu_model"
    roster.pool.client.run(exec, rename + swap, {}, workers=[odd.address])
    object.__setattr__(odd, "hardware", f"Odd, {odd.cores} cores")
    try:
        first, *later = (event.result for event in one.finish(one.queue.add(specs)))
    finally:
        roster.pool.client.run(exec, rename + "h.cpu_model = h.real", {}, workers=[odd.address])
    (unlike,) = (result for result in later if result.hardware.startswith("Odd"))
    assert "train=cache" in unlike.ran_on and unlike.train_s == first.train_s
    assert f"trained on {first.hardware}" in unlike.message


def test_cancel_quit_and_resume_free_the_workers(client, gate):
    first, specs = client(), plan(PAIRS.changed(measure="slow", seed="1,2,3,4"))
    with pytest.raises(InputError, match="No worker has"):
        first.queue.add([replace(specs[0], device="cuda:99")])
    jobs = first.queue.add(specs)
    gate.held(2)
    first.queue.remove(jobs[0].id)
    assert first.next(Finished).result.status == "cancelled"
    until(lambda: jobs[2].running)
    first.queue.close()
    assert stored() == [("slow", "cancelled"), *[("slow", "interrupted")] * 2]

    second = client()
    # Only workers that have let go of the held runs can do these.
    quick = second.finish(second.queue.add(plan(PAIRS.changed(measure="quick", seed="1,2"))))
    assert len({event.result.worker for event in quick}) == 2
    assert {event.result.spec.threads for event in quick} == {second.queue.workers[0].cores}
    assert second.queue.abandoned() == specs[1:]
    second.queue.resume()
    gate.held(2)
    second.queue.cancel_all()
    assert second.queue.jobs == History.open().waiting() == []


async def test_the_dashboard_shows_what_each_worker_does(request_, gate):
    async with dashboard(PAIRS.changed(measure="slow", seed="1,2,3"), request=request_) as user:
        await user.press("r")
        await user.until(lambda: user.screen.count(" s…") == 2)  # a growing bar for each
        await user.press("4")
        await user.sees("Workers (2)", "2 at once", "waiting")
        for worker in user.session.workers:
            assert any(
                worker.name[:20] in line and "slow pairs" in line
                for line in user.screen.splitlines()
            )
        gate.open()
        await user.sees("Done: 3 runs", "idle")
        assert [result.status for result in user.results] == ["ok"] * 3


def test_the_queue_halts_when_no_worker_comes_back(client, gate, monkeypatch):
    one, specs = client(), plan(PAIRS.changed(measure="quick"))
    monkeypatch.setattr(worker_queue, "SECONDS_WITHOUT_WORKERS", 0.1)
    monkeypatch.setattr(one.queue.connect().pool, "members", list)
    one.queue.add(specs)
    assert "No worker is left" in str(one.next(Halted).error)
    assert one.queue.abandoned() == specs


def test_a_dead_workers_run_is_done_elsewhere_once(client, gate):
    one = client()
    jobs = one.queue.add(plan(PAIRS.changed(measure="slow")))
    doomed = one.next(Started).worker
    os.kill(gate.held(1)[0], signal.SIGKILL)
    assert doomed in one.next(Notice).text
    gate.open()
    assert one.finish(jobs)[0].result.worker != doomed
    assert stored() == [("slow", "ok")] and History.open().waiting() == []


def test_a_run_that_kills_every_worker_is_one_error(client, gate):
    one = client()
    fatal, _ = one.finish(one.queue.add(plan(PAIRS.changed(measure="fatal,quick"))))
    assert "workers died" in fatal.result.message
    assert sorted(stored()) == [("fatal", "error"), ("quick", "ok")]


@contextmanager
def command(gate, out, workers):
    line = "run --data demo:60 --task pairs --size 10000 --threads 1 --measures slow,quick"
    words = [*line.split(), "--plugin", gate.file, "--workers", workers, "--out", str(out)]
    with subprocess.Popen(
        [sys.executable, "-m", "trajtui", *words], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_command_outlives_its_own_death_and_its_schedulers(gate, tmp_path):
    out = tmp_path / "rows.csv"
    with command(gate, out, "2") as process:
        gate.held(1)
        until(stored)
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert len(family) == 4
    until(lambda: all_ended(family))

    gate.forget()
    with command(gate, out, "1") as process:
        gate.held(1)
        family = psutil.Process(process.pid).children(recursive=True)
        (scheduler,) = (p for p in family if p.cmdline()[-1] == "trajtui.workers.serving")
        scheduler.kill()
        said = process.communicate(timeout=240)[1]
    assert process.returncode == 1 and "has gone" in said and "carries on" in said
    until(lambda: all_ended(family))

    gate.open()
    with command(gate, out, "2") as process:  # as at first, or no row could be reused
        process.communicate(timeout=240)
    assert process.returncode == 0
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [row["measure"] for row in rows] == ["slow", "quick"]
    assert stored() == [("quick", "ok"), *[("slow", "interrupted")] * 2, ("slow", "ok")]
    assert History.open().waiting() == []


def test_workers_start_up_during_planning_and_end_if_it_fails(monkeypatch):
    me, started = psutil.Process(), []
    before = me.children()

    def refuse(*_):
        started.extend(child for child in me.children() if child not in before)
        raise InputError("It cannot run.", "Change it.")

    monkeypatch.setattr(headless, "plan", refuse)
    with pytest.raises(InputError, match="cannot run"):
        headless.carry_out(PAIRS, False, WorkerRequest("1"))
    assert len(started) == 1 and all_ended(started)


def test_without_a_flag_dask_is_not_imported():
    script = """
import atexit, sys
from trajtui.cli import main
atexit.register(lambda: print({"dask", "distributed"} & sys.modules.keys()))
import trajtui.ui.app
main("run --data demo:60 --task knn --measures dtw --index hnsw".split())
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout.endswith("set()\n") and "skipped" in ended.stdout
