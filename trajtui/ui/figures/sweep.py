"""Lines against a swept setting, with whiskers over the range of the repeats."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

from trajtui.experiments.analysis.comparison import Group
from trajtui.figures.axis import setting_axis
from trajtui.ui.plots.chart import Axis, Lines, Series
from trajtui.ui.state.board import Board
from trajtui.ui.terminal.palette import colour_of

MARKERS = "●■▲◆x+○◇@%&"


def sweep_lines(board: Board, column: str, y: Axis) -> Lines | None:
    """`None` unless some run has this figure at two values of the board's axis."""
    if (name := board.axis) is None:
        return None
    lines: dict[str, list[Group]] = defaultdict(list)
    measured = [group for group in board.lineup.groups if group.figure(column)]
    several_tasks = len({group.spec.task for group in measured}) > 1
    for group in measured:
        lines[board.lineup.label(group.results[-1], task=several_tasks, without=name)].append(group)
    swept = [group for groups in lines.values() if len(groups) > 1 for group in groups]
    values = {getattr(group.spec, name) for group in swept}
    if len(values) < 2:
        return None
    others = ["task", *(other for other in board.lineup.varying if other != name)]
    lines = {label: gs for label, gs in lines.items() if _belongs(gs[0], swept, others)}
    shown = [group.spec for groups in lines.values() for group in groups]
    places, x = setting_axis(name, [getattr(spec, name) for spec in shown if spec.applies(name)])
    series = []
    for (label, groups), marker in zip(lines.items(), cycle(MARKERS), strict=False):
        if groups[0].spec.applies(name):
            at = [(places[getattr(group.spec, name)], group) for group in groups]
        else:  # the setting does not touch it: a level line to compare with
            at = [(end, groups[-1]) for end in (min(x.ticks), max(x.ticks))]
        series.append(_series(label, sorted(at, key=lambda pair: pair[0]), column, marker))
    return Lines(series, x, y)


def _belongs(group: Group, swept: Sequence[Group], names: Sequence[str]) -> bool:
    """Whether it ran under conditions that the sweep has too, unlike an earlier comparison."""
    for name in filter(group.spec.applies, names):
        peers = [other.spec for other in swept if other.spec.applies(name)]
        if name == "index":  # each family has its own
            peers = [spec for spec in peers if spec.method.learned == group.spec.method.learned]
        if peers and all(getattr(spec, name) != getattr(group.spec, name) for spec in peers):
            return False
    return True


def _series(label: str, at: Sequence[tuple[float, Group]], column: str, marker: str) -> Series:
    figures = [(place, figure) for place, group in at if (figure := group.figure(column))]
    points = [(place, figure.mean) for place, figure in figures]
    spreads = [(figure.low, figure.high) for _, figure in figures]
    return Series(label, points, colour_of(at[0][1].spec.measure), marker, spreads=spreads)
