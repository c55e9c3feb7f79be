"""How each kind of panel is drawn."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from trajtui.experiments.analysis.comparison import Group
from trajtui.figures.heat import cell_text
from trajtui.figures.paper.frame import GREY, LINE, Frame
from trajtui.figures.paper.inks import Ink
from trajtui.figures.paper.lettering import POINTS, inches, lettered
from trajtui.figures.paper.panels import Damage, Entry, Panel, Ranking, Sweep, Tradeoff
from trajtui.figures.paper.quantities import Mark, Quantity

Inks = Mapping[str, Ink]
Key = tuple[Artist, str]

_PLOT_HEIGHT = 1.9
_ROW = 0.19
_CELL = 0.4
_WHISKER: dict[str, Any] = {"elinewidth": 0.7, "capsize": 1.8, "capthick": 0.7}
_DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3)))


def draw(figure: Figure, panel: Panel, inks: Inks) -> Frame:
    frame = Frame(figure, panel)
    if isinstance(panel, Damage):
        _damage(frame, panel)
    elif isinstance(panel, Ranking):
        _ranking(frame, panel, inks)
    elif isinstance(panel, Sweep):
        _sweep(frame, panel, inks)
    elif isinstance(panel, Tradeoff):
        _tradeoff(frame, panel, inks)
    return frame


def _ranking(frame: Frame, panel: Ranking, inks: Inks) -> None:
    """Times are dots, since a bar's length means nothing on a log axis."""
    quantity, groups = panel.quantity, [entry.groups[0] for entry in panel.entries]
    labels = [lettered(entry.label, 36) for entry in panel.entries]
    texts = [quantity.show(group.mean(quantity.column)) for group in groups]
    row = _ROW + LINE * max(label.count("\n") for label in labels)
    left, right = (max(map(inches, words)) + 0.1 for words in (labels, texts))
    axes = frame.axes(row * (len(groups) + 0.2), left, right, inches(quantity.axis))
    for y, (entry, text) in enumerate(zip(panel.entries, texts, strict=True)):
        (mean,), spread = _spread(entry.groups, quantity.column)
        colour = inks[entry.measure].colour
        if quantity.is_time:
            axes.plot(mean, y, "o", color=colour, markersize=5.5, zorder=3)
        else:
            axes.barh(y, mean, 0.68, color=colour)
        if spread:
            axes.errorbar(mean, y, xerr=spread, color="black", zorder=4, **_WHISKER)
        beside = axes.get_yaxis_transform()
        axes.annotate(text, (1, y), (4, 0), beside, "offset points", va="center")
    keys = [key for mark in quantity.marks for key in _marks(axes, groups, mark)]
    if keys and quantity.is_time:
        keys.insert(0, (Line2D([], [], ls="", marker="o", color=GREY), "the task itself"))
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="both" if quantity.is_time else "x")
    _scale(axes, "x", quantity)
    frame.legend(keys)
    _note_repeats(frame, panel.entries)


def _marks(axes: Axes, groups: Sequence[Group], mark: Mark) -> list[Key]:
    at = [(value, y) for y, group in enumerate(groups) if (value := group.mean(mark.column))]
    if not at:
        return []
    size, edge = (10, 1.3) if mark.marker == "|" else (4, 0.8)
    style: dict[str, Any] = {"color": "black", "mfc": "white", "ms": size, "mew": edge}
    (line,) = axes.plot(*zip(*at, strict=True), mark.marker, zorder=2.5, clip_on=False, **style)
    return [(line, mark.name)]


def _sweep(frame: Frame, panel: Sweep, inks: Inks) -> None:
    quantity, x = panel.quantity, panel.x
    axes = frame.axes(_PLOT_HEIGHT)
    keys: list[Key] = []
    marks = [mark for mark in quantity.marks if mark.dashes]
    for entry, variant in _variants(panel.entries):
        ink, groups = inks[entry.measure], entry.groups
        places = entry.places or (min(x.ticks), max(x.ticks))
        groups = groups if entry.places else [groups[-1]] * 2
        means, spread = _spread(groups, quantity.column)
        style = _style(ink, variant, linestyle=_DASHES[variant % len(_DASHES)])
        style |= {} if entry.places else {"marker": ""}
        keys.append((axes.plot(places, means, clip_on=False, **style)[0], entry.label))
        if spread:
            axes.errorbar(places, means, spread, fmt="none", color=ink.colour, **_WHISKER)
        for mark in marks:
            axes.plot(places, _spread(groups, mark.column)[0], mark.dashes, c=ink.colour, lw=0.6)
    for mark in marks:
        if any(group.figure(mark.column) for entry in panel.entries for group in entry.groups):
            keys.append((Line2D([], [], ls=mark.dashes, color=GREY, lw=0.6), mark.name))
    if x.log:
        axes.set_xscale("log")
    names = [lettered(name) for name in x.names or map(x.show, x.ticks)]
    axes.set_xticks(x.ticks, _uncrowded([x.place(tick) or 0 for tick in x.ticks], names))
    axes.set_xticks([], minor=True)
    axes.set_xlabel(x.label + ", log scale" * x.log)
    axes.grid()
    _scale(axes, "y", quantity)
    frame.legend(keys)
    _note_repeats(frame, panel.entries)


def _uncrowded(places: Sequence[float], names: Sequence[str]) -> list[str]:
    """The names, without those that would run into the one before."""
    per_unit = 2.4 / (places[-1] - places[0] or 1)
    kept, end = [], -math.inf
    for place, name in zip(places, names, strict=True):
        middle, half = place * per_unit, inches(name) / 2 + 0.02
        fits = middle - half >= end
        kept.append(name if fits else "")
        end = middle + half if fits else end
    return kept


def _tradeoff(frame: Frame, panel: Tradeoff, inks: Inks) -> None:
    axes = frame.axes(_PLOT_HEIGHT)
    keys: list[Key] = []
    points = []
    for entry, variant in _variants(panel.entries):
        (group,), ink = entry.groups, inks[entry.measure]
        (time,), across = _spread([group], "total_s")
        (score,), upward = _spread([group], panel.quantity.column)
        time += group.mean("build_s") or 0
        points.append((time, score))
        style = _style(ink, variant, markersize=5 + 1.5 * (variant // 2))
        keys.append((axes.plot(time, score, ls="", clip_on=False, **style)[0], entry.label))
        axes.errorbar(time, score, upward, across, fmt="none", color=ink.colour, **_WHISKER)
    times, scores = zip(*sorted(points), strict=True)
    (front,) = axes.step(times, list(accumulate(scores, max)), where="post", c=GREY, lw=0.7)
    axes.grid()
    axes.set_xscale("log")
    _log_ticks(axes.xaxis, times)
    axes.set_xlabel("Time with index build, without training (s), log scale")
    _scale(axes, "y", panel.quantity)
    frame.legend([*keys, (front, "Pareto front")])
    _note_repeats(frame, panel.entries)


def _damage(frame: Frame, panel: Damage) -> None:
    heat = panel.heat
    labels = [lettered(row.label, 36) for row in heat.rows]
    row_height = _ROW + 0.02 + LINE * max(label.count("\n") for label in labels)
    left = max(map(inches, labels)) + 0.1
    axes = frame.axes(row_height * len(labels), left, 0.05, _CELL * len(heat.columns))
    values = [[math.nan if value is None else value for value in row.values] for row in heat.rows]
    axes.pcolormesh(values, cmap="Blues", vmin=0, vmax=1, edgecolors="white", linewidth=0.8)
    for y, row in enumerate(heat.rows):
        for x, value in enumerate(row.values):
            style = {
                "color": "white" if (value or 0) > 0.6 else "black",
                "weight": "bold" if heat.is_best(row, x) else "normal",
            }
            axes.text(x + 0.5, y + 0.5, cell_text(value) or "–", style, ha="center", va="center")
    names = ["\n".join(filter(None, column)) for column in heat.columns]
    axes.set_xticks([x + 0.5 for x in range(len(names))], names, size=POINTS)
    axes.set_yticks([y + 0.5 for y in range(len(labels))], labels)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    has_severity = any(severity for _, severity in heat.columns)
    axes.set_xlabel("Damage to the twin" + ", and its severity" * has_severity)
    frame.height += LINE * has_severity
    frame.note(f"Cells: {panel.score}; 1 is perfect. Bold: the highest.")


def _variants(entries: Iterable[Entry]) -> Iterable[tuple[Entry, int]]:
    """Each with the number of earlier entries of its measure, which share its colour."""
    seen: Counter[str] = Counter()
    for entry in entries:
        yield entry, seen[entry.measure]
        seen[entry.measure] += 1


def _style(ink: Ink, variant: int, **more: object) -> dict[str, Any]:
    fill = "none" if variant % 2 else ink.colour
    return {"color": ink.colour, "marker": ink.marker, "markerfacecolor": fill, "zorder": 3, **more}


def _spread(groups: Sequence[Group], column: str) -> tuple[list[float], list[list[float]] | None]:
    """The means and, if anything was repeated, how far below and above them the repeats reach."""
    figures = [group.figure(column) for group in groups]
    below = [max(f.mean - f.low, 0) if f else 0 for f in figures]
    above = [max(f.high - f.mean, 0) if f else 0 for f in figures]
    return [f.mean if f else math.nan for f in figures], [below, above] if any(above) else None


def _scale(axes: Axes, which: str, quantity: Quantity) -> None:
    axis, span = (
        (axes.xaxis, axes.dataLim.intervalx)
        if which == "x"
        else (axes.yaxis, axes.dataLim.intervaly)
    )
    low, high = span
    log = quantity.is_time and bool(low > 0)
    axis.set_label_text(lettered(quantity.axis + ", log scale" * log, 60 if which == "x" else 36))
    if log:
        axes.set(**{f"{which}scale": "log"})
        _log_ticks(axis, span)
        return
    top = max(high, 1) if quantity.is_score else high * 1.05 or 1
    axes.set(**{f"{which}lim": (low - 0.03 if low < 0 else 0, top)})


def _log_ticks(axis: Axis, values: Iterable[float]) -> None:
    """Plain numbers, at least two of them, however narrow or wide the range."""
    places = [math.log10(value) for value in values]
    margin = max(0.06 * (max(places) - min(places)), (1 - max(places) + min(places)) / 2)
    low, high = min(places) - margin, max(places) + margin
    axis.axes.set(**{"xlim" if axis is axis.axes.xaxis else "ylim": (10**low, 10**high)})
    axis.set_major_locator(LogLocator(subs=(1, 3) if high - low < 2.2 else (1,), numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _note_repeats(frame: Frame, entries: Sequence[Entry]) -> None:
    counts = {len(group.results) for entry in entries for group in entry.groups}
    if max(counts) > 1:
        repeats = f"{max(counts)}" if len(counts) == 1 else f"{min(counts)} to {max(counts)}"
        frame.note(f"Means of {repeats} runs; whiskers span the lowest to the highest.")
