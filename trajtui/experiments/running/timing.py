"""The second stage of a run: its time and memory, with compilation and cold starts left out."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from measures.placement import recording
from trajtui.experiments.definitions.result import Draft
from trajtui.experiments.definitions.spec import MIXED, RunSpec
from trajtui.experiments.instruments.contention import Neighbours, settle
from trajtui.experiments.instruments.gpu_memory import GpuFootprint, release_spare_memory
from trajtui.experiments.instruments.stopwatch import Stopped, Stopwatch, Watch
from trajtui.experiments.planning.sampling import Sample
from trajtui.experiments.running.batch_fit import fitting_batch
from trajtui.experiments.running.engines import Engine, LearnedEngine
from trajtui.experiments.running.prepare import Prepared
from trajtui.experiments.running.tasks import Outcome, Task, make_task

# Work quicker than this is its own warm-up: it is done again, and the second time counts.
_BRIEF_S = 0.5
_WARM_UP_SIZE = 24
_WARM_UP_POINTS = 40_000
_STEPS = ("pre", "emb", "search", "distances", "rerank", "medoids")


def time_task(prepared: Prepared, draft: Draft, watch: Watch) -> Outcome:
    sample, task, engine = prepared
    watch.begin("warming up")
    _warm_up(task.spec, sample, engine, watch)
    with fitting_batch(task, engine, watch) if isinstance(engine, LearnedEngine) else nullcontext():
        outcome, figures = _measure(task, engine, watch)
    draft.ran_on(figures.pop("ran_on"))
    draft.measured(**figures)
    draft.remark(outcome.note)
    return outcome


def _warm_up(spec: RunSpec, sample: Sample, engine: Engine, watch: Watch) -> None:
    """The same task in miniature, which imports, compiles and starts what the real one needs."""
    release_spare_memory(spec)
    most = min(_WARM_UP_SIZE, max(4, int(_WARM_UP_POINTS / sample.lengths.mean())))
    queries = min(spec.queries, most // 6 or 1)
    small = replace(spec, size=min(spec.size, most), queries=queries, k=1, clusters=2)
    unlimited = replace(spec, timeout=float("inf"), memory_limit=0)
    make_task(small, sample, watch).run(engine, Stopwatch(watch, unlimited, silent=True))


def _measure(task: Task, engine: Engine, watch: Watch) -> tuple[Outcome, dict[str, Any]]:
    """The task's outcome, and its figures by column."""
    neighbours = Neighbours(task.spec.device)
    for attempt in range(3):
        with _compilations() as compiling:
            try:
                outcome, figures = _measure_once(task, engine, watch)
            except Stopped as stop:
                if compiling.buffer and stop.status != "cancelled" and attempt < 2:
                    continue
                raise
        warm = attempt or figures["total_s"] + figures.get("build_s", 0) > _BRIEF_S
        if warm and not compiling.buffer:
            break
    figures["busy"] = neighbours.busy()
    watch.begin("finishing")
    return outcome, figures


@contextmanager
def _compilations() -> Iterator[Any]:
    """Its `buffer` fills if numba compiles, or numba-cuda, which has events of its own."""
    from numba.core.event import install_recorder

    with install_recorder("numba:compiler_lock") as recorder, ExitStack() as stack:
        if events := sys.modules.get("numba.cuda.core.event"):
            listener = events.RecordingListener()
            listener.buffer = recorder.buffer
            stack.enter_context(events.install_listener("numba-cuda:compiler_lock", listener))
        yield recorder


def _measure_once(task: Task, engine: Engine, watch: Watch) -> tuple[Outcome, dict[str, Any]]:
    spec = task.spec
    watch.announce_timing()
    settle(watch)
    gpu = GpuFootprint(spec)
    clock = Stopwatch(watch, spec)
    with recording() as places:
        outcome = task.run(engine, clock)
    peak = clock.finish()
    phases = ("pre", "emb", "cmp") if spec.method.learned else ("pre", "cmp")
    figures: dict[str, Any] = {f"{phase}_s": clock.seconds[phase] for phase in phases}
    figures["total_s"] = sum(figures.values())
    if "build" in clock.seconds:
        figures["build_s"] = clock.seconds["build"]
    figures |= {
        "peak_ram_mb": peak / 1e6,
        "peak_gpu_mb": gpu.peak_mb(),
        "ran_on": places.text(_STEPS),
    }
    if used := places.get("precision"):  # a GPU sums long pairs in float64 whatever is asked
        figures["precision_used"] = MIXED if len(used) > 1 else min(used)
    return outcome, figures | {"index_mb": outcome.index_mb, "pruned": outcome.pruned}
