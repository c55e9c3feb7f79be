"""Time against accuracy for one problem, with its Pareto front."""

from trajtui.experiments.analysis.comparison import Group, pareto_front
from trajtui.experiments.analysis.verdict import Verdict
from trajtui.experiments.definitions import formatting
from trajtui.ui.figures.four_plots import TIME_AXIS
from trajtui.ui.plots.chart import Axis, Bar, Bars, Figure, Lines, Point, Series
from trajtui.ui.terminal.palette import CAUTION, GREY, colour_of

NO_TRADEOFF = Figure(
    "Time against accuracy",
    empty="Press r: each measure will appear here, with the front of those that none beats.",
)


def tradeoff(verdict: Verdict, min_accuracy: float) -> Figure:
    names: dict[Group, str] = {way: way.name for way in verdict.groups}
    front = pareto_front(verdict.groups)
    if not front:
        return Figure("Time (no accuracy was measured)", [_times(names)])
    scored = [group for group in verdict.groups if group.mean("accuracy") is not None]
    times = [_point(group)[0] for group in scored]
    limit = [(min(times), min_accuracy), (max(times), min_accuracy)]
    series = (
        [Series("your limit", limit, CAUTION, pen="┄")] if min_accuracy and len(times) > 1 else []
    )
    series.append(Series("Pareto front", _staircase(front, max(times)), GREY))
    for group in sorted(scored, key=lambda group: group not in front):  # the front is tagged first
        marker = "★" if group in verdict.winners else "●" if group in front else "○"
        colour = colour_of(group.spec.measure)
        series.append(Series(names[group], [_point(group)], colour, marker, tagged=True))
    accuracy = front[0].accuracy_name
    x = Axis("time (log)", log=True, show=TIME_AXIS.show)
    chart = Lines(series, x, Axis(accuracy, include=(0, 1)))
    return Figure(NO_TRADEOFF.title, [chart], caption="★ verdict ● on the front ○ beaten")


def _point(group: Group) -> Point:
    return group.mean("total_s") or 0, group.mean("accuracy") or 0


def _staircase(front: list[Group], slowest: float) -> list[Point]:
    """The best accuracy to be had within each time."""
    points = list(map(_point, front))
    ends = [*(time for time, _ in points[1:]), slowest]
    return [p for point, end in zip(points, ends, strict=True) for p in (point, (end, point[1]))]


def _times(names: dict[Group, str]) -> Bars:
    bars = [
        Bar(name, time, formatting.seconds(time), colour_of(group.spec.measure))
        for group, name in reversed(names.items())
        for time in [group.mean("total_s")]
    ]
    return Bars(bars, TIME_AXIS)
