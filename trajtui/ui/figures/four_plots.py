"""The four figures of the Compare view: bars, or lines once a setting is swept."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from statistics import fmean

from trajtui.experiments.analysis.comparison import Group, ratio
from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import NO_TARGET
from trajtui.ui.figures.sweep import sweep_lines
from trajtui.ui.figures.traces import ram_lines, training_lines
from trajtui.ui.plots.chart import Axis, Bar, Bars, Chart, Figure
from trajtui.ui.state.board import Board, Lineup
from trajtui.ui.state.live import Live
from trajtui.ui.terminal.palette import GREY, colour_of
from trajtui.ui.terminal.wording import named_score, seconds_tick

HR_AT_K = "HR@k"
TIME_AXIS = Axis(log=True, show=seconds_tick)
_SCORE_AXIS = Axis(include=(0, 1))
_MEMORY_AXIS = Axis(include=(0, 1))
_MOST_BARS = 200
_NO_TARGET = "With no target there is nothing to agree with. Set a target, or labels."

Show = Callable[[float | None], str]


def without_identify(board: Board) -> Board:
    """Identify runs have a figure of their own, and would crowd out the others' times."""
    others = [result for result in board.results if result.spec.task != "identify"]
    if len(others) in (0, len(board.results)):
        return board
    narrowed = copy(board)
    narrowed.lineup = Lineup(others)
    return narrowed


def elapsed(board: Board, live: Live) -> Figure:
    figure = Figure("Elapsed (log scale)", empty="Press r: each run's time will appear here.")
    if lines := sweep_lines(board, "total_s", TIME_AXIS):
        return replace(figure, charts=[lines])
    bars = [
        replace(bar, shares=tuple(group.mean(f"{phase}_s") or 0 for phase in ("pre", "emb", "cmp")))
        for group, bar in _bars(board, "total_s", formatting.seconds)
    ]
    stopped = [result for result in board.results if result.status in ("timeout", "oom")]
    bars = [_bar(board, result, None, result.status) for result in stopped] + bars
    for run in live.on_the_clock:
        so_far = run.progress.elapsed_s
        bars.append(_bar(board, Result(run.spec), so_far, f"{formatting.seconds(so_far)}…"))
    if not bars:
        return figure
    return replace(figure, charts=[Bars(bars, TIME_AXIS)], caption="░ pre ▒ embed ▇ compare")


def memory(board: Board, live: Live) -> Figure:
    charts: list[Chart] = []
    on_gpu = [
        replace(bar, label=f"{bar.label} GPU")
        for _, bar in _bars(board, "peak_gpu_mb", formatting.megabytes)
    ]
    bars = [bar for _, bar in _bars(board, "peak_ram_mb", formatting.megabytes)] + on_gpu
    for run in live.on_the_clock:
        so_far = run.progress.ram_mb
        bars.append(_bar(board, Result(run.spec), so_far, f"{formatting.megabytes(so_far)}…"))
    if lines := sweep_lines(board, "peak_ram_mb", replace(_MEMORY_AXIS, label="RAM")):
        gpu_lines = sweep_lines(board, "peak_gpu_mb", replace(_MEMORY_AXIS, label="GPU"))
        charts += [gpu_lines, lines] if gpu_lines else [lines]
    elif bars:
        charts.append(Bars(bars, _MEMORY_AXIS))
    if live.ram.points and not lines:
        charts.append(ram_lines(live.ram))
    empty = "Press r: each run's own peak will appear here."
    return Figure("Memory (peak MB)", charts, empty)


def hit_ratio(board: Board, live: Live) -> Figure:
    scored = _bars(board, "hr_at_k", formatting.score)
    if not scored and not live.training and (by_label := _label_precision(board)):
        return by_label
    lines = sweep_lines(board, "hr_at_k", _SCORE_AXIS)
    charts: list[Chart] = [lines] if lines else _score_bars([bar for _, bar in scored])
    if live.curve and (live.training or not lines):
        charts.append(training_lines(live.training or [live.curve]))
    groups = [group for group, _ in scored]
    title = hr_name([group.results[0] for group in groups])
    empty = "Run the knn task to see how many of the true nearest neighbours each measure finds."
    empty = _NO_TARGET if _lacks_target(board, "knn") else empty
    return Figure(
        title, charts, empty, _against(groups), main=len(charts) - 1 if live.training else 0
    )


def rand_index(board: Board, live: Live) -> Figure:
    scored = _bars(board, "ri", formatting.score)
    empty = "Run the cluster task to see how well each measure's clusters agree with the target's."
    empty = _NO_TARGET if _lacks_target(board, "cluster") else empty
    if not scored:
        return _label_score(board, "label_ari", "Label ARI") or Figure("RI", empty=empty)
    groups = [group for group, _ in scored]
    chances = [group.mean("ri_chance") or 0 for group in groups]
    figure = Figure(f"RI (chance {_chance_level(chances)})", caption=_against(groups))
    if lines := sweep_lines(board, "ri", Axis("RI", include=(min(chances), 1))):
        adjusted = sweep_lines(board, "ari", replace(_SCORE_AXIS, label="ARI"))
        return replace(figure, charts=[lines, adjusted] if adjusted else [lines])
    bars = [
        replace(bar, text=f"{bar.text}  {named_score('ARI', group.mean('ari'))}")
        for group, bar in scored
    ]
    recalls = [bar for _, bar in _bars(board, "pair_recall", formatting.score)]
    below = [Bars(recalls, replace(_SCORE_AXIS, label="pair recall"))] if recalls else []
    chance = Bar("chance", fmean(chances), formatting.score(fmean(chances)), GREY, group="cluster")
    return replace(figure, charts=[Bars([*bars, chance], _SCORE_AXIS), *below])


PANELS = {"Elapsed": elapsed, "Memory": memory, HR_AT_K: hit_ratio, "RI": rand_index}


def hr_name(results: Sequence[Result], otherwise: Sequence[int] = ()) -> str:
    ks = {result.spec.k for result in results if result.spec.task == "knn"} or set(otherwise)
    return f"HR@{ks.pop()}" if len(ks) == 1 else HR_AT_K


def _label_precision(board: Board) -> Figure | None:
    chances = [chance for g in board.lineup.groups if (chance := g.mean("label_chance"))]
    level = f" (chance {_chance_level(chances)})" if chances else ""
    return _label_score(board, "label_precision", f"Label precision{level}")


def _label_score(board: Board, column: str, title: str) -> Figure | None:
    lines = sweep_lines(board, column, _SCORE_AXIS)
    bars = [bar for _, bar in _bars(board, column, formatting.score)]
    charts = [lines] if lines else _score_bars(bars)
    return Figure(title, charts, caption="against your labels") if charts else None


def _chance_level(chances: Sequence[float]) -> str:
    low, high = min(chances), max(chances)
    return f"{fmean(chances):.2f}" if high - low < 0.03 else f"{low:.2f}–{high:.2f}"


def _lacks_target(board: Board, task: str) -> bool:
    return {g.spec.target for g in board.lineup.groups if g.spec.task == task} == {NO_TARGET}


def _against(groups: Sequence[Group]) -> str:
    targets = {group.spec.target for group in groups}
    return f"against {targets.pop()}" if len(targets) == 1 else ""


def _score_bars(bars: Sequence[Bar]) -> list[Chart]:
    return [Bars(bars, _SCORE_AXIS)] if bars else []


def _bars(board: Board, column: str, show: Show) -> list[tuple[Group, Bar]]:
    """A bar for each group with this figure: its mean, its spread, its ratio to the baseline."""
    bars = []
    is_cost = show is not formatting.score
    for group in board.lineup.groups[-_MOST_BARS:]:
        if figure := group.figure(column):
            latest, text = group.results[-1], show(figure.mean)
            if figure.high > figure.low and figure.mean > 0:
                text += f" ±{(figure.high - figure.low) / 2 / figure.mean:.0%}"
            if is_cost and board.baseline:
                mean = replace(latest, **{column: figure.mean})  # type: ignore[arg-type]
                text = f"{text}  {formatting.ratio(ratio(mean, board.baseline, column))}".rstrip()
            bars.append((group, _bar(board, latest, figure.mean, text, task=is_cost)))
    return bars


def _bar(board: Board, result: Result, value: float | None, text: str, task: bool = True) -> Bar:
    spec, lineup = result.spec, board.lineup
    label = lineup.label(result, task=task)
    if spec.task == "identify" and not lineup.several_tasks and lineup.results:
        label += " identify" * (lineup.results[0].spec.task != "identify")  # one under way
    return Bar(label, value, text, colour_of(spec.measure), group=spec.task)
