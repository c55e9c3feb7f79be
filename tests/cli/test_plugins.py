import sys
from pathlib import Path

import numpy as np
import pytest

import measures
from measures.monitor import UNWATCHED
from tests.plugged import COMMAND, FUNCTION, MODEL, unplug, unplugged  # noqa: F401
from trajtui import load_dataset
from trajtui.experiments.analysis.verdict import verdicts
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.queueing.queue import RunQueue
from trajtui.experiments.running.clustering import distances
from trajtui.experiments.running.engines import ExactEngine
from trajtui.store.history import History
from trajtui.ui.state.archive import Archive

SMALL = "--data demo:200 --size 60 --queries 10 --k 5 --threads 1 --out -"
EDITED = FUNCTION.replace("return np", "return -np")
ONE_WAY = FUNCTION.replace("a[-1] - b[-1]", "a[-1] - b[0]")


@pytest.fixture
def command(trajtui):
    """Each line meets no plug-in of the line before. `ends.py` is the manual's."""
    Path("ends.py").write_text(FUNCTION)

    def call(line):
        unplug()
        return trajtui(line)

    return call


def test_the_manuals_example(command):
    assert len(FUNCTION.splitlines()) < 15
    ended = command(f"{COMMAND} --out -")
    ends, dtw = ended.rows
    assert (ended.status, ends["status"], len(ends["plugin"]), dtw["plugin"]) == (0, "ok", 12, "")
    assert 0.1 < float(ends["hr_at_k"]) < 1


def test_it_is_a_measure_and_a_target_in_every_task(command):
    tasks = "--task pairs,matrix,knn,cluster,identify --measures ends --target ends"
    rows = {row["task"]: row for row in command(f"run --plugin ends.py {tasks} {SMALL}").rows}
    assert [row["status"] for row in rows.values()] == ["ok"] * 5
    assert float(rows["knn"]["hr_at_k"]) == float(rows["cluster"]["ari"]) == 1


def test_an_edit_meets_no_finished_row_nor_stale_truth_or_model(command):
    line = f"run --plugin ends.py --task knn --measures ends,dtw,ffn --target ends {SMALL}"
    line += " --train-seconds 0.3 --dim 8"
    first, again = command(line).rows, command(line).rows
    assert first == again
    Path("ends.py").write_text(FUNCTION.replace("return np", "return -3 * np"))
    edited = command(line).rows
    assert not {row["run_id"] for row in first} & {row["run_id"] for row in edited}
    assert len({row["plugin"] for row in first + edited}) == 2
    assert float(edited[0]["hr_at_k"]) == 1
    assert float(edited[1]["hr_at_k"]) < 0.3 < float(first[1]["hr_at_k"])
    assert edited[2]["train_s"] != first[2]["train_s"]
    unplug()
    (verdict,) = verdicts(Archive(History.open()).results()[::-1])
    assert {r.plugin for group in verdict.groups for r in group.results} == {edited[0]["plugin"]}


@pytest.mark.parametrize("inside", [False, True])
def test_an_edit_to_a_module_beside_it_changes_the_hash(command, inside):
    body = "def f(a, b):\n import beside\n" if inside else "import beside\ndef f(a, b):\n"
    Path("ends.py").write_text(
        f"import measures\n{body} return beside.K\nmeasures.register('f', f)"
    )
    hashes = set()
    for value in (1, 22):
        Path("beside.py").write_text(f"K = {value}")
        hashes.add(
            command(f"run --plugin ends.py --task pairs --measures f {SMALL}").rows[0]["plugin"]
        )
        del sys.modules["beside"]
    assert len(hashes) == 2


def test_an_exception_fails_its_own_row_only(command):
    Path("ends.py").write_text(FUNCTION.replace("a[0]", "a[9999]"))
    Path("mean.py").write_text(MODEL.replace("layout.mean", "layout.nope"))
    plugged = "--plugin ends.py --plugin mean.py --train-seconds 0"
    ended = command(f"run {plugged} --task pairs --measures ends,mean,dtw {SMALL}")
    rows = {row["measure"]: row for row in ended.rows}
    assert [rows[name]["status"] for name in ("ends", "mean", "dtw")] == ["error", "error", "ok"]
    assert "ends.py, line 8: IndexError" in rows["ends"]["message"]
    assert "mean.py, line" in rows["mean"]["message"]
    answer = command("embed demo:60 --plugin mean.py --measure mean --train-seconds 0.1")
    assert "mean.py, line" in " ".join(answer.err.split())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (FUNCTION + "1 / 0", "line 12: ZeroDivisionError"),
        ("import sys; sys.exit(0)", "sys.exit(0)"),
        ("def (", "SyntaxError"),
        ("print('hello')", "registers nothing"),
        (FUNCTION.replace('"ends"', '"dtw"'), "dtw is taken"),
    ],
)
def test_a_file_that_cannot_load_is_a_clear_error(command, text, said):
    Path("ends.py").write_text(text)
    ended = command("run --plugin ends.py")
    assert (ended.status, ended.out) == (2, "")
    assert said in " ".join(ended.err.split())
    assert "ends" not in measures.catalog.MEASURES


def test_installed_ones_need_no_flag_and_a_broken_one_stops_nothing(command, monkeypatch, tmp_path):
    (about := Path("mine-1.dist-info")).mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[trajtui.plugins]\nbad = quits\ngood = ends\n")
    Path("quits.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    ended = command(f"run --task pairs --measures ends {SMALL}")
    del sys.modules["ends"]
    assert (ended.status, ended.rows[0]["status"]) == (0, "ok")
    assert "bad failed to load" in ended.err


def test_no_file_is_run_because_another_mentions_it(command):
    Path("mean.py").write_text(MODEL)
    Path("old.toml").write_text('version = 1\nmeasure = "ends"\n')
    train = "--measure mean --target ends --train-seconds 0.2 --dim 8 --save-model m.model"
    made = command(f"embed demo:60 --plugin ends.py --plugin mean.py {train}")
    both = "--plugin ends.py --plugin mean.py"
    assert command(f"index demo:60 {both} --model m.model --out v.index").status == 0
    assert command("index demo:60 --plugin ends.py --measure ends --out e.index").status == 0
    uses = ["embed demo:60 --model m.model", "search v.index demo:5", "search e.index demo:5"]
    assert command(f"{uses[0]} {both}").out == made.out != ""
    assert [command(f"{line} {both}").status for line in uses[1:]] == [0, 0]
    Path("ends.py").write_text(EDITED + "open('ran', 'w').close()")
    for line in [*uses, "run old.toml", f"{uses[0]} --plugin mean.py"]:
        ended = command(line)
        assert (ended.status, "--plugin" in ended.err) == (2, True), ended.err
    assert not Path("ran").exists()
    for line in uses:
        ended = command(f"{line} {both}")
        assert (ended.status, "which is now" in " ".join(ended.err.split())) == (2, True), ended.err


@pytest.mark.parametrize("line", ["distances demo:9 --measure ends", "export"])
def test_no_output_replaces_it(command, line):
    ended = command(f"{line} --plugin ends.py --out ends.py")
    assert (ended.status, Path("ends.py").read_text()) == (2, FUNCTION)
    assert "destroy an input" in ended.err


def test_both_directions_of_a_function_are_computed(command):
    Path("ends.py").write_text(ONE_WAY)
    assert command("distances demo:12 --plugin ends.py --measure ends --out d.npy").status == 0
    trips = load_dataset("demo:12").trajectories
    expected = np.array([[measures.distance(a, b, "ends") for b in trips] for a in trips])
    assert np.array_equal(np.load("d.npy"), expected)
    square, _ = distances(ExactEngine(RunSpec(threads=1), "ends"), trips, UNWATCHED)
    np.testing.assert_allclose(square, (expected + expected.T) / 2 * (1 - np.eye(12)))


def test_a_history_is_exported_and_drawn_without_its_plug_in(command):
    ran = command(f"run --plugin ends.py --task knn --measures ends,dtw --target ends {SMALL}")
    assert command("export").rows == ran.rows
    assert "ends" in command("export --format markdown").out
    assert command("export --out all.svg").status == 0
    assert "ends" in Path("all.svg").read_text()


def test_a_waiting_run_goes_on_waiting_for_its_plug_in():
    exec(FUNCTION, {})
    specs, told = [RunSpec(measure="ends").normalised(), RunSpec(measure="dtw").normalised()], []
    earlier = RunQueue(History.open(), told.append)
    earlier.add(specs)
    earlier.close()
    unplug()
    queue = RunQueue(History.open(), told.append)
    queue.resume()
    assert ([job.spec for job in queue.jobs], queue.abandoned()) == (specs[1:], specs[:1])
    assert "--plugin" in str(told)
