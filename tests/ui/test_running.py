import csv
import gc
from pathlib import Path

import pytest

from tests.ui.driving import LARGE, SETUP, dashboard, made_up
from trajtui.experiments.definitions import formatting
from trajtui.store.history import History


async def test_real_runs_fill_the_plots_the_map_and_the_csv():
    setup = SETUP.changed(measure="hausdorff_points,dtw", target="dtw", index="scan", size=80, k=5)
    async with dashboard(setup, LARGE) as user:
        await user.run(4)
        await user.sees("─ HR@5 ─", "RI (chance", "against dtw", "Results (4)")
        assert "Press r" not in user.screen
        table = user.screen.split("Results (4)")[1].splitlines()[2:6]
        await user.press("e", "enter")
        await user.sees("Wrote 4 runs to results.csv")
        rows = list(csv.DictReader(Path("results.csv").read_text().splitlines()))
        for line, row in zip(table, rows, strict=True):
            assert row["status"] == "ok"
            assert f" {row['measure']} " in line and f" {row['task']} " in line
            assert formatting.seconds(float(row["total_s"])) in line
            assert formatting.score(float(row["hr_at_k"] or row["ri"])) in line

        await user.press("3")
        await user.sees("dtw cluster · all 10 clusters by dtw")
        await user.press("right", "t")
        await user.sees("cluster 1 of 10 by the target")
        await user.press("up", "up", "right")
        await user.sees("dtw knn · query 2 of", "5 found", "0 missed", "0 wrong")
        await user.press("f")
        await user.until(lambda: "Scored runs" not in user.screen)


async def test_cancel_keeps_what_finished(scripted):
    scripted.held = {"dtw"}
    async with dashboard() as user:
        await user.press("r")
        await user.sees("dtw · knn · comparing", "40%", "0:18 left", "3 of 6", "Queue (4)")
        await user.press("x")
        await user.sees("Cancelled")
        assert [result.status for result in user.results] == ["ok", "ok", "cancelled"]
        assert not user.session.jobs


async def test_the_queue_can_be_changed_while_it_runs(scripted):
    scripted.held = {"hausdorff"}
    async with dashboard(SETUP.changed(task="knn")) as user:
        await user.press("4", "r")
        await user.sees("running  hausdorff")
        await user.press("down", "d")
        await user.sees("Queue (2)")
        await user.press("r")
        await user.sees("Queue (5)")
        await user.press("home", "d")
        await user.sees("running  hausdorff", "Queue (3)")
        scripted.release.set()
        await user.sees("Done:")
        outcomes = [f"{result.spec.measure} {result.status}" for result in user.results]
        assert outcomes == ["hausdorff cancelled", "ffn ok", "hausdorff ok", "dtw ok", "ffn ok"]


async def test_r_measures_afresh_and_repeats_show_their_spread(scripted):
    async with dashboard(SETUP.changed(task="knn", measure="dtw", repeats=2)) as user:
        await user.run(2)
        await user.sees("2.00 s ±20%")
        await user.run(4)


async def test_a_failed_run_says_why_and_the_queue_goes_on(scripted):
    scripted.failing = {"dtw"}
    async with dashboard(SETUP.changed(task="knn")) as user:
        await user.run(3)
        await user.sees("dtw knn (oom): Out of memory [/red]. Lower --batch-size.")
        await user.press("escape")
        await user.until(lambda: "Lower --batch-size." not in user.screen)


@pytest.mark.parametrize(
    ("change", "remedy"), [({"k": 5000}, "Set --k to"), ({"device": "cuda:99"}, "cpu")]
)
async def test_a_set_up_that_cannot_run_is_refused_and_results_stay(scripted, change, remedy):
    async with dashboard(SETUP.changed(**change)) as user:
        await user.has([made_up()])
        await user.press("r")
        await user.until(lambda: remedy in user.session.notice)
        await user.sees("Results (1)", "! ")
        assert not user.session.jobs


@pytest.mark.parametrize("exists", [False, True])
async def test_bad_data_opens_the_dashboard_with_a_message(scripted, exists):
    name = "[red]a\x1b[2J.csv"
    if exists:
        Path(name).touch()
    async with dashboard(SETUP.changed(data=name), LARGE) as user:
        await user.sees("trajtui  [red]a\\x1b[2J.csv", "Press o to open")
        await user.press("o")
        await user.fill("demo:500")
        await user.sees("500 trips", "generated")
        assert not user.session.notice


@pytest.mark.parametrize(("long", "said"), [("drop", "29 of 30"), ("split", "68 of 68")])
async def test_the_top_line_says_how_much_of_the_data_is_used(long, said):
    lengths = [*[300] * 29, 2000]
    rows = [f"{track},{x},{track}" for track, count in enumerate(lengths) for x in range(count)]
    name = "a long name " * 5 + ".csv"
    Path(name).write_text("\n".join(["id,x,y", *rows]))
    async with dashboard(SETUP.changed(data=name, crs="metres", long=long)) as user:
        await user.sees(f"{said} trajectories")


async def test_an_interrupted_queue_is_resumed_with_its_finished_runs(scripted):
    scripted.held = {"dtw"}
    async with dashboard(SETUP.changed(task="knn")) as user:
        await user.press("r")
        await user.sees("dtw · knn · comparing")
    scripted.release.set()
    async with dashboard() as user:
        await user.sees("2 runs still to do (dtw, ffn)")
        await user.press("enter")
        await user.sees("Done:")
        finished = [result.spec.measure for result in user.results if result.status == "ok"]
        assert finished == ["hausdorff", "dtw", "ffn"]
        await user.press("5")
        await user.sees("interrupted")


async def test_an_interrupted_queue_can_be_discarded(scripted):
    scripted.held = {"hausdorff"}
    async with dashboard() as user:
        await user.press("r")
        await user.sees("comparing")
    async with dashboard() as user:
        await user.sees("Resume?")
        await user.press("n")
        await user.until(lambda: not History.open().waiting())
        assert not user.session.jobs


async def test_a_headless_run_shows_as_it_finishes(scripted):
    History.open().add(made_up(measure="ffn").row())
    async with dashboard() as user:
        History.open().add(made_up().row() | {"measure": "from_a_later_release"})
        History.open().add(made_up(measure="dtw").row())
        await user.sees("Results (1)", "1.60 s")


async def test_a_damaged_history_costs_no_run(scripted, home):
    (home / "history.db").write_bytes(b"not a database" * 100)
    async with dashboard(SETUP.changed(task="knn"), LARGE) as user:
        await user.run(3)
        await user.sees("is damaged")
        await user.press("e", "enter")
        await user.sees("Wrote 3 runs")


async def test_200_runs_leave_only_their_results(scripted):
    def count():
        gc.collect()
        return len(gc.get_objects())

    async with dashboard(SETUP.changed(task="knn", measure="dtw", repeats=200)) as user:
        await user.run(200)
        before = count()
        await user.run(400)
        assert count() - before < 200 * 15  # a result and its spec, and no widget or line
