from dataclasses import replace

from tests.plugged import FUNCTION, MODEL, unplug, unplugged  # noqa: F401
from tests.ui.driving import LARGE, SETUP, dashboard, made_up
from trajtui.experiments.analysis.comparison import grouped
from trajtui.experiments.definitions.result import plugin_of
from trajtui.store.history import History
from trajtui.ui.state.board import Board


async def test_a_plug_in_is_picked_and_run(scripted):
    exec(FUNCTION, {})
    async with dashboard(SETUP.changed(task="knn", measure="ends"), LARGE) as user:
        await user.run(1)
        await user.sees("ends")
        assert user.results[0].spec.measure == "ends"


async def test_a_history_opens_whole_without_its_plug_ins():
    exec(FUNCTION + MODEL, {})
    pairs = [("ends", "hausdorff"), ("dtw", "ends"), ("mean", "ends"), ("dtw", "none")]
    stored = [
        replace(result, plugin=plugin_of(result.spec))
        for task in ("knn", "cluster", "pairs")
        for result in (made_up(task=task, measure=m, target=t) for m, t in pairs)
    ]
    for result in stored:
        History.open().add(result.stored(), result.run_id, None)
    unplug()
    async with dashboard(size=LARGE) as user:
        await user.press("5")
        await user.sees("History (12 of 12)")
        await user.press("A")
        await user.until(lambda: len(user.results) == 12)
        assert [result.row() for result in user.results] == [result.row() for result in stored]
        for view in "1234561":
            await user.press(view)
            await user.settled()
        await user.press("shift+tab", "home", "c")
        await user.sees("Clone of ends knn")
        await user.press("r")
        await user.sees("--plugin FILE.py")


def test_two_versions_are_no_repeats_of_each_other():
    exec(FUNCTION, {})
    old, new = (replace(made_up(measure="ends"), plugin=digest) for digest in ("aa", "bb"))
    board = Board()
    board.adopt([old, new])
    assert len(grouped([old, new])) == 2
    assert list(map(board.lineup.data_label, (old, new))) == ["city earlier plug-in aa", "city"]
