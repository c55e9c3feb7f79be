"""What the releases promised. Add to these lists; never take from them or reorder them."""

import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

import encoders
import measures
import trajtui
from encoders.base import LearnedMeasure
from encoders.index import VectorIndex
from trajtui.cli.commands import program
from trajtui.experiments.definitions.methods import INDEXES, METHODS
from trajtui.experiments.definitions.result import COLUMNS, Result
from trajtui.experiments.planning.experiment_file import read_experiment
from trajtui.experiments.planning.presets import PRESETS
from trajtui.experiments.queueing.queue import RunQueue
from trajtui.store.history import History

RELEASED = Path(__file__).parent / "fixtures/released"

KERNEL = "device precision threads gpu_threads batch_size monitor"
# Each function's arguments: those that may go by position, then those that go by keyword.
FUNCTIONS = [
    (measures.distance, "a b name", KERNEL),
    (measures.paired, "xs ys name", KERNEL),
    (measures.cdist, "xs ys name", KERNEL),
    (measures.pdist, "xs name", KERNEL),
    (measures.Trajectories, "points offsets", ""),
    (measures.Trajectories.of, "trajectories", ""),
    (measures.ExactIndex, "xs measure", f"kind {KERNEL}"),
    (measures.ExactIndex.search, "self queries k", "monitor"),
    (encoders.create, "name", "device seed"),
    (encoders.load, "path device", ""),
    (encoders.set_threads, "count", ""),
    (encoders.TrainingReport, "stage seconds loss hr", ""),
    (LearnedMeasure.fit, "self train target seconds", "validation target_params k on_report"),
    (LearnedMeasure.fit, "self train", "target reach"),
    (LearnedMeasure.encode, "self xs", "batch_size monitor"),
    (LearnedMeasure.cdist, "self xs ys", "batch_size monitor"),
    (LearnedMeasure.pdist, "self xs", "batch_size monitor"),
    (LearnedMeasure.paired, "self xs ys", "batch_size monitor"),
    (LearnedMeasure.save, "self path", ""),
    (VectorIndex, "model database kind", "nlist nprobe ef_search rerank precision threads"),
    (VectorIndex, "model database kind", "gpu_threads"),
    (VectorIndex.search, "self queries k", "monitor"),
    (trajtui.load_dataset, "source options", "monitor"),
    (trajtui.load_dataset, "source", "like"),
    (measures.Trajectories, "points offsets", "projection"),
    (measures.align, "a b measure", ""),
    (measures.locate, "query trip measure", ""),
    (measures.register, "name function", "summary needs_time higher_is_closer symmetric"),
    (encoders.register, "name model", "summary needs_time self_supervised settings"),
    (LearnedMeasure.fit, "self train", "loss"),
    (measures.ExactIndex.within, "self queries radius", "monitor"),
    *(
        method
        for index in (measures.ExactIndex, VectorIndex)
        for method in (
            (index.add, "self trips", "ids"),
            (index.save, "self path", "ids notes"),
            (index.load, "path", "device threads"),
        )
    ),
]

READING = "columns time-format time-zone crs project bbox split-gap max-speed long max-points"
MEASURING = f"""{READING} out target device batch-size threads precision gpu-threads train-seconds
    train-size dim cell-size image-size node-capacity eps delta step pieces gap compat seed
    tolerance ground window normalise plugin loss"""
SEARCHING = "queries k index rerank nlist nprobe ef-search"
ANSWERING = f"{MEASURING} measure model save-model"
FLAGS = {
    "dashboard": f"{READING} plugin workers scheduler",
    "run": f"""{MEASURING} {SEARCHING} data preset scale force min-accuracy task measures size
        clusters points repeats timeout memory-limit damage severity labels workers scheduler""",
    "presets": "",
    "export": "out format last plugin",
    "info": f"{READING} json plugin",
    "distances": f"{ANSWERING} workers scheduler",
    "search": f"{ANSWERING} {SEARCHING} radius part workers scheduler",
    "cluster": f"{ANSWERING} clusters method radius min-trips sample",
    "index": f"{ANSWERING} index rerank nlist nprobe ef-search add id-prefix",
    "embed": f"""{READING} out measure model save-model target device batch-size threads
        train-seconds train-size dim cell-size image-size node-capacity eps delta step pieces gap
        compat seed tolerance ground window normalise plugin loss""",
    "download": "url sha256",
    "doctor": "speed plugin",
}

CSV_COLUMNS = """status dataset task measure target index device precision batch_size threads size
    queries k seed train_s build_s pre_s emb_s cmp_s total_s peak_ram_mb peak_gpu_mb hr_at_k ri ari
    pair_recall message data clusters points gpu_threads rerank nlist nprobe ef_search
    train_seconds train_size dim cell_size image_size node_capacity eps delta step pieces gap
    compat repeats repeat timeout memory_limit columns time_format crs project bbox split_gap
    max_speed long max_points queries_left_out ri_chance index_mb pruned trained resampled busy
    generated fingerprint hardware version run_id started_at"""

NAMES = [
    (measures.__all__, "ExactIndex Trajectories cdist distance paired pdist"),
    (measures.__all__, "MapWarning"),
    (encoders.__all__, "TrainingReport create load set_threads"),
    (trajtui.__all__, "load_dataset"),
    (COLUMNS, CSV_COLUMNS),
    (COLUMNS, "ran_on tf32"),
    (COLUMNS, "time_zone"),
    (COLUMNS, "trajectories eligible"),
    (COLUMNS, "damage severity top1 mrr mean_rank labels label_precision label_chance label_ari"),
    (COLUMNS, "tightness tightness_chance ari_ceiling"),
    (COLUMNS, "tolerance ground window normalise plugin loss worker"),
    (METHODS, "frechet_continuous frechet_approx dtw_approx"),
    (METHODS, "traj2simvec cltsim cstrm chen tedjopurnomo play2vec at2vec"),
    (METHODS, "tsmini simformer convtraj"),
    (measures.__all__, "align locate register"),
    (encoders.__all__, "register"),
    (PRESETS, "robustness"),
    (INDEXES, "bounds scan dita dft flat ivf hnsw"),
    (
        METHODS,
        """spd cdds sar dtw frechet erp edr lcss stedr stlcss edwp hausdorff hausdorff_points owd
        sspd ffn neutraj tmn t3s trajcl trjsr trajgat rsts t2vec landmark""",
    ),
    (
        PRESETS,
        """single-batched breakdown largest-batch length dimension pair-count gpu-threads
        model-settings reuse knn indexes training-time database-size clustering ffn""",
    ),
]


@pytest.mark.parametrize(("present", "promised"), NAMES)
def test_names(present, promised):
    assert set(promised.split()) <= set(present)


@pytest.mark.parametrize(("function", "positional", "keywords"), FUNCTIONS)
def test_arguments(function, positional, keywords):
    signature, positional = inspect.signature(function), positional.split()
    bound = signature.bind(*positional, **{name: name for name in keywords.split()})
    assert bound.arguments == {name: name for name in (*positional, *keywords.split())}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    options = get_command(program()).commands[command].params
    present = {flag for option in options for flag in option.opts}
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= present


def test_every_column_is_documented():
    page = (Path(__file__).parents[1] / "docs/columns.md").read_text()
    assert [column for column in COLUMNS if f"`{column}`" not in page] == []


def test_a_released_history_opens_whole(tmp_path):
    history = History.open(shutil.copy(RELEASED / "history-1.db", tmp_path / "history.db"))
    expected = json.loads((RELEASED / "history-1.json").read_text())
    rows = [Result.from_row(row).row() for _, row in history.rows()]
    assert [{name: row[name] for name in CSV_COLUMNS.split()} for row in rows] == expected
    assert [spec.measure for spec in RunQueue(history, print).abandoned()] == ["erp"]


def test_a_released_experiment_file_opens_whole():
    runs = read_experiment(RELEASED / "experiment-1.toml").runs()
    assert [(r.measure, r.k, r.gap, r.train_seconds, r.load.split_gap) for r in runs] == [
        ("erp", 5, "(1.0 2.0)", 30, 600),
        ("erp", 10, "(1.0 2.0)", 30, 600),
        ("t3s", 5, "", 90, 600),
        ("t3s", 10, "", 90, 600),
    ]


def test_starting_up_loads_no_heavy_library():
    code = "import sys, trajtui.cli, trajtui.ui.app, measures, encoders; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"torch", "faiss", "numba", "scipy", "pyarrow", "pyproj"} & set(loaded) == set()
