"""Poor terminals, and a real process on a real one."""

import re
import signal
import subprocess
import sys

import pytest
from rich.segment import Segment
from rich.style import Style

from benchmarks.terminal import Terminal
from tests.ui.driving import dashboard, made_up
from trajtui.store.history import History
from trajtui.ui.terminal import pacer
from trajtui.ui.terminal.capabilities import AsciiOnly, SixteenColours
from trajtui.ui.terminal.palette import SERIES

# The real command, but its runs of dtw never end: they follow seven of hausdorff, among 28.
SCRIPTED = """
from tests.ui.driving import ScriptedRun
from trajtui.experiments.queueing import queue
ScriptedRun.held, queue.Run, queue.PRELOADS = {"dtw"}, ScriptedRun, ()
from trajtui.cli import main
main()
"""


@pytest.fixture
def launch(request):
    def launch(**env):
        env = {"PYTHONPATH": str(request.config.rootpath), "TRAJTUI_ASCII": "", **env}
        return Terminal([sys.executable, "-c", SCRIPTED, "demo:600"], env, 80, 24)

    return launch


def run_until_held(terminal):
    terminal.wait_for("Setup")
    terminal.press("r")
    terminal.wait_for("comparing")


@pytest.mark.parametrize(
    ("ending", "env", "colours"),
    [
        (signal.SIGHUP, {"LC_ALL": "C", "NO_COLOR": "1"}, ""),
        (signal.SIGTERM, {"LC_ALL": "", "LC_CTYPE": "", "LANG": "C", "TERM": "screen"}, "few"),
    ],
)
def test_a_poor_terminal_gets_what_it_can_show_and_a_signal_loses_nothing(
    launch, ending, env, colours
):
    with launch(COLORTERM="", **env) as terminal:
        run_until_held(terminal)
        terminal.wait_for("hausdorff cluster #####")
        assert terminal.output.isascii()
        codes = set(b";".join(re.findall(rb"\x1b\[([\d;]*)m", terminal.output)).split(b";"))
        assert not codes & {b"38", b"48"}
        assert any(re.fullmatch(rb"[349][0-7]", code) for code in codes) == bool(colours)
        terminal.process.send_signal(ending)
        terminal.wait_for_exit()
        assert terminal.process.returncode == 128 + ending
    assert [row["status"] for _, row in History.open().rows()] == ["ok"] * 7 + ["interrupted"]
    assert len(History.open().waiting()) == 21


def test_after_kill_9_the_queue_is_offered_and_q_quits_mid_run(launch):
    with launch() as terminal:
        run_until_held(terminal)
    with launch() as terminal:
        terminal.wait_for("21 runs still to do")
        terminal.press("y")
        terminal.wait_for("comparing")
        terminal.press("q")
        terminal.wait_for_exit()
        assert terminal.process.returncode == 0
    statuses = [row["status"] for _, row in History.open().rows()]
    assert statuses == ["ok"] * 7 + ["interrupted"] * 2


def test_keys_that_arrive_together_keep_their_order(launch, tmp_path):
    History.open().add(made_up().row())
    with launch() as terminal:
        terminal.wait_for("Setup")
        terminal.press("e\r")
        terminal.wait_for("Wrote 1 run")
    assert (tmp_path / "results.csv").exists()


def test_the_first_screen_loads_nothing_heavy():
    heavy = {"numba", "torch", "faiss", "pyarrow", "pyproj", "scipy", "plotext"}
    code = "import sys, trajtui.ui.app; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


async def test_any_size_can_be_drawn(scripted):
    async with dashboard() as user:
        await user.has([made_up(), made_up(measure="ffn", task="cluster")])
        for view in "123456":
            await user.press(view)
            for size in (3, 2), (30, 9), (115, 36):
                await user.pilot.resize_terminal(*size)
                await user.until(lambda rows=size[1]: user.screen.count("\n") == rows)
        await user.press("1")
        await user.sees("Elapsed (log", "Memory (peak", "HR@50", "RI (chance")


def test_ascii_keeps_every_width():
    (segment,) = AsciiOnly().apply([Segment("╭─┤│ ▇▒░ ⠉⣀⣿ Fréchet 北京 ±…→")], None)
    assert segment.text == "+-+| #=- '.# Frechet ???? ~~>"


def test_the_first_six_measures_differ_in_sixteen_colours():
    segments = SixteenColours().apply([Segment("x", Style(color=c)) for c in SERIES[:6]], None)
    assert sorted(segment.style.color.number for segment in segments) == [1, 2, 3, 5, 6, 12]


@pytest.mark.parametrize(("cost", "gap"), [(0.001, 0.5), (0.039, 2)])
def test_repaints_on_the_clock_slow_down_when_they_cost_much(monkeypatch, cost, gap):
    """There is no event loop here, so setting a timer would fail too."""

    class Clock:
        wall = cpu = 0.0
        monotonic = classmethod(lambda cls: cls.wall)
        thread_time = classmethod(lambda cls: cls.cpu)

    def paint():
        painted.append(Clock.wall)
        Clock.cpu += cost

    monkeypatch.setattr(pacer, "time", Clock)
    painted, pace = [], pacer.Pacer(paint)
    for _ in range(40):
        Clock.wall += 0.25
        pace.request(timed=True)
    assert painted[2] - painted[1] == gap
