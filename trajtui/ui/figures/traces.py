"""The two live lines: a model's training, and the process's memory."""

from collections.abc import Sequence

from trajtui.experiments.definitions.formatting import megabytes, training_score
from trajtui.ui.plots.chart import Axis, Lines, Series
from trajtui.ui.state.live import Curve, Trace
from trajtui.ui.terminal.palette import ACCENT, GREY, colour_of
from trajtui.ui.terminal.wording import named_score


def training_lines(curves: Sequence[Curve]) -> Lines:
    """Of several models, only the first line of each, or they could not be told apart."""
    most = 1 if len(curves) > 1 else None
    series = [line for curve in curves for line in _series(curve)[:most]]
    x = Axis("seconds", include=(0, max(curve.spec.train_seconds for curve in curves)))
    return Lines(series, x, Axis(include=(0, 1)))


def _series(curve: Curve) -> list[Series]:
    """The loss has no natural unit, so it is drawn as a share of its largest value."""
    spec, series = curve.spec, []
    if hr := list(curve.hr.points):
        label = named_score(f"{spec.measure} {training_score(spec.task)}", hr[-1][1])
        series.append(Series(label, hr, colour_of(spec.measure), "●"))
    if loss := curve.loss.points:
        largest = max(abs(value) for _, value in loss) or 1
        shares = [(at, value / largest) for at, value in loss]
        label = f"{'' if hr else spec.measure} loss {loss[-1][1]:.3g}".lstrip()
        series.append(Series(label, shares, GREY))
    return series


def ram_lines(ram: Trace) -> Lines:
    points = list(ram.points)
    label = f"whole process, {megabytes(points[-1][1])}"
    x = Axis("seconds", include=(0, 5))
    return Lines([Series(label, points, ACCENT)], x, Axis(include=(0,)))
