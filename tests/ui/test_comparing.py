from dataclasses import replace

import pytest

from measures.errors import InputError
from tests.ui.driving import LARGE, SETUP, dashboard, made_up
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.store.history import History
from trajtui.ui.figures.sweep import sweep_lines
from trajtui.ui.plots.chart import Axis
from trajtui.ui.state.board import Board
from trajtui.ui.state.filtering import filtered

pytestmark = pytest.mark.usefixtures("scripted")


def trio():
    return [made_up(measure=measure) for measure in ("hausdorff", "dtw", "ffn")]


def order(user):
    return [result.spec.measure for result in user.app.dashboard.table.items]


def board_of(results):
    board = Board()
    board.adopt(results)
    return board


async def test_a_baseline_turns_the_others_into_ratios():
    async with dashboard() as user:
        await user.has(trio())
        await user.press("shift+tab", "home", "b")
        await user.sees("0.400 s    base", "1.60 s   4.00x", "50.0 ms  0.125x")
        await user.press("b")
        await user.until(lambda: "4.00x" not in user.screen)


async def test_a_clone_changes_one_setting_and_leaves_the_set_up_alone():
    async with dashboard(SETUP.changed(task="knn", measure="dtw")) as user:
        await user.run(1)
        before = user.session.experiment
        await user.press("c")
        await user.sees("Clone of dtw knn")
        await user.press(*["down"] * 7, "enter")
        await user.fill("128")
        await user.sees("Batch size      128")
        await user.run(2)
        await user.sees("2.00x")
        original, clone = (result.spec.row() for result in user.results)
        assert clone == original | {"batch_size": 128}
        assert user.session.experiment == before


async def test_the_table_sorts_shows_details_and_lets_go_of_runs():
    async with dashboard(size=(109, 24)) as user:
        await user.has(
            [
                *trio(),
                Result(
                    RunSpec(measure="erp", size=400, queries=50, threads=2),
                    "skipped",
                    "Because [b]so[/b].",
                ),
            ]
        )
        await user.press("shift+tab", "enter")
        await user.sees("Because [b]so[/b].")
        await user.press("escape", "right")
        assert order(user) == ["dtw", "erp", "ffn", "hausdorff"]
        await user.press(*["left"] * 6, "i")
        await user.sees("total▼")
        assert order(user) == ["dtw", "hausdorff", "ffn", "erp"]
        await user.press("space", "space", "delete")
        assert order(user) == ["ffn", "erp"]
        await user.press("C")
        await user.sees("Results (0)")


async def test_the_verdict_follows_the_limits():
    async with dashboard(size=LARGE) as user:
        await user.has(trio())
        await user.press("2")
        await user.sees("Compute hausdorff exactly", "assumes", "○ dtw")
        await user.press("l")
        await user.fill("0.4")
        await user.sees("Compute hausdorff with ffn", "repays its training")
        await user.press("l", "tab")
        await user.fill("lots")
        await user.sees("Give a size such as")
        await user.fill("10MB")
        await user.sees("No run meets the limits")
        await user.press("f")
        await user.sees("Pareto front", "esc back")


async def test_the_history_is_filtered_and_brought_back():
    for result in trio():
        History.open().add(result.row())
    async with dashboard() as user:
        await user.press("5")
        await user.sees("History (3 of 3)")
        assert order(user) == ["ffn", "dtw", "hausdorff"]
        await user.press("slash")
        await user.fill("total_s>0.1")
        await user.sees("History (2 of 3)")
        await user.press("A", "1")
        await user.sees("Results (2)")
        assert order(user) == ["hausdorff", "dtw"]


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", "hausdorff dtw ffn"),
        ("HAUS knn", "hausdorff"),
        ("measure!=dtw hr_at_k<1", "ffn"),
        ("train_seconds=30", "ffn"),
        ("trained=true", "ffn"),
        ("k=", "hausdorff dtw ffn"),
        ("cluster", ""),
    ],
)
def test_filter(query, expected):
    assert [result.spec.measure for result in filtered(trio(), query)] == expected.split()


@pytest.mark.parametrize("query", ["device=cuda:1", "precision=mixed"])
def test_a_filter_tests_what_was_used_as_the_column_shows_it(query):
    asked = made_up(device="cuda")
    used = replace(asked, device_used="cuda:1", precision_used="mixed")
    assert filtered([asked, used], query) == [used]


@pytest.mark.parametrize("query", ["totl_s<1", "k=many"])
def test_a_bad_filter_is_explained(query):
    with pytest.raises(InputError):
        filtered(trio(), query)


def test_a_sweep_has_means_whiskers_and_a_level_line_for_untouched_measures():
    swept = [made_up(measure="ffn", dim=d, repeat=r) for d in (256, 16) for r in (1, 2)]
    earlier = made_up(measure="erp", k=3)
    lines = sweep_lines(board_of([earlier, made_up(measure="dtw"), *swept]), "total_s", Axis())
    level, learned = lines.series
    assert level.points == [(16, 1.6), (256, 1.6)]
    assert learned.points == [(16, pytest.approx(0.0625)), (256, pytest.approx(0.0625))]
    assert learned.spreads == [(0.05, pytest.approx(0.075))] * 2
    assert lines.x.log


def test_crossed_settings_give_a_line_for_each_other_value():
    crossed = [made_up(batch_size=b, points=p) for b in (8, 9) for p in ("201-400", "20-200")]
    board = board_of(crossed)
    labels = [series.label for series in sweep_lines(board, "total_s", Axis()).series]
    assert labels == ["hausdorff points=201-400", "hausdorff points=20-200"]
    board.next_axis()
    assert sweep_lines(board, "total_s", Axis()).x.names == ("20-200", "201-400")


def test_a_changed_file_is_told_from_its_earlier_self():
    results = [replace(made_up(), fingerprint=text) for text in ("abcdef", "123456")]
    labels = list(map(board_of(results).lineup.label, results))
    assert labels == ["hausdorff city#abcd", "hausdorff city#1234"]


def test_runs_set_different_problems_are_labelled_so():
    results = [made_up(measure="dtw"), made_up(measure="erp", target="dtw")]
    labels = list(map(board_of(results).lineup.label, results))
    assert labels == ["dtw target=hausdorff", "erp target=dtw"]
