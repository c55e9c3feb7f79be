from dataclasses import replace
from pathlib import Path

import pytest

from tests.figures.rows import run
from tests.ui.driving import LARGE, dashboard, made_up
from trajtui.experiments.definitions.spec import DAMAGES
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.figures.damage import damage
from trajtui.ui.plots.figure import draw_figure


def identified(mrr, **settings):
    figures = {"mrr": mrr, "total_s": 1.0, "peak_ram_mb": 1.0}
    return run(fingerprint="", hardware="", figures=figures, task="identify", **settings)


def words(results, width=40, height=10):
    return [line.plain.split() for line in draw_figure(damage(results), width, height)]


def test_the_best_measure_comes_first_and_each_columns_best_is_starred():
    scores = {("erp", "crop"): 0.9, ("erp", "drop"): 0.1, ("dtw", "crop"): 0.5, ("dtw", "drop"): 1}
    results = [identified(mrr, measure=m, damage=kind) for (m, kind), mrr in scores.items()]
    assert words(results, 20) == [
        ["drop", "crop"],
        ["dtw", "1.00*", "0.50"],
        ["erp", "0.10", "0.90*"],
    ]


def test_a_wide_sweep_keeps_every_kind_at_its_harshest():
    results = [identified(1 / s, damage=d, severity=s) for d in DAMAGES[1:] for s in (1, 2, 4)]
    kinds, severities, row, rest = words(results, 38)
    assert (kinds, severities, row[1:]) == (list(DAMAGES[1:]), ["×4"] * 4, ["0.25"] * 4)
    assert rest[1:4] == ["8", "more", "severities"]


def test_other_data_has_its_own_map():
    assert len(damage([identified(1), replace(identified(0), dataset="sea")]).charts) == 2


async def test_identify_leaves_the_four_plots_alone_and_follows_them_on_the_full_screen(scripted):
    async with dashboard(size=LARGE) as user:
        await user.has([made_up(), *(identified(0.5, damage=kind) for kind in DAMAGES)])
        (bars,) = user.app.screen.view.plots.figure_at(0).charts
        assert [bar.label for bar in bars.bars] == ["hausdorff"]
        await user.press("f", "left")
        await user.sees("Damage (", "spikes")


async def test_labels_stand_in_where_there_is_no_target(scripted):
    by_label = {"label_precision": 0.625, "label_chance": 0.25}
    results = [
        run(figures=by_label, target="none", labels="mode"),
        run(figures={"label_ari": 0.375}, target="none", labels="mode", task="cluster"),
    ]
    async with dashboard(size=LARGE) as user:
        await user.has(results)
        await user.sees("Label precision (chance 0.25)", "0.625", "Label ARI", "0.375")


async def test_why_steps_through_a_real_runs_twins():
    setup = Experiment("demo:300").changed(task="identify", measure="hausdorff", damage="spikes")
    async with dashboard(setup.changed(size=100, queries=20)) as user:
        await user.run(1)
        await user.press("3")
        await user.sees("1 of 20, worst first", "rank ", "T twin", "C chosen")
        await user.press("left")
        await user.sees("20 of 20", "rank 1 ", "twin, chosen")


@pytest.mark.usefixtures("scripted")
async def test_the_dialog_writes_figures():
    async with dashboard() as user:
        await user.has([made_up()])
        await user.press("e")
        await user.sees("PDF", "SVG")
        await user.fill("plots.PDF")
        await user.sees("Wrote the figures of 1 run")
    assert Path("plots.PDF").read_bytes().startswith(b"%PDF")
