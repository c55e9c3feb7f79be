"""A query and one other trip on the map, with the points that a run's measure matched."""

import numpy as np
from rich.text import Text

from measures.monitor import Monitor
from measures.trajectories import Floats, Trajectories
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.scoring.evidence import neighbours_of, twins_of
from trajtui.ui.figures.map_layers import QUERY_COLOUR, Picture
from trajtui.ui.plots.braille import Layer
from trajtui.ui.terminal.palette import ACCENT, BAD, CAUTION, GOOD, GREY

Partner = tuple[str, Floats, str]  # its name, points and colour


def pairs_picture(result: Result, item: int, partner: int, monitor: Monitor) -> Picture:
    """`item` counts through the queries, `partner` through the trips to match one with."""
    from measures.paths.alignment import ALIGNED, matched_places

    spec = result.spec
    subject, query, partners = (_neighbours if spec.task == "knn" else _twins)(result, item)
    name, trip, colour = partners[partner % len(partners)]
    subject = f"{subject} · {name}"
    layers = [
        Layer(Trajectories.of([trip]), colour, level=1),
        Layer(Trajectories.of([query]), QUERY_COLOUR, tag="Q", level=1),
    ]
    if spec.measure not in ALIGNED:
        return Picture(subject, layers, Text(f"{spec.measure} has no alignment", CAUTION))
    keywords = spec.keywords_of(spec.measure)
    value, places = matched_places(query, trip, spec.measure, monitor=monitor, **keywords)
    links = np.stack([_at(query, places[:, 0]), _at(trip, places[:, 1])], axis=1)
    legend = Text.assemble(
        (f"{value:,.0f}" if value >= 1000 else f"{value:.3g}", "bold"),
        (f"  ━ {len(links):,} pair{'s' * (len(links) != 1)}", GREY),
    )
    if len(links):
        widest = links[np.linalg.norm(links[:, 0] - links[:, 1], axis=1).argmax()]
        layers.append(Layer(Trajectories.of([widest]), ACCENT, level=2))
        legend.append("  ━ widest", ACCENT)
    return Picture(subject, layers, legend, links)


def _at(points: Floats, places: Floats) -> Floats:
    return np.column_stack(
        [np.interp(places, np.arange(len(points)), points[:, k]) for k in (0, 1)]
    )


def _neighbours(result: Result, item: int) -> tuple[str, Floats, list[Partner]]:
    """The three kinds take turns, so that a wrong one is never far."""
    answer = neighbours_of(result, item)
    kinds = (
        ("found", answer.shared, GOOD),
        ("wrong", answer.extra, BAD),
        ("missed", answer.missed, CAUTION),
    )
    partners = [
        (f"{kind} {number + 1} of {len(trips)}", trips[number], colour)
        for number in range(result.spec.k)
        for kind, trips, colour in kinds
        if number < len(trips)
    ]
    return f"query {answer.number + 1} of {answer.count}", answer.query, partners


def _twins(result: Result, item: int) -> tuple[str, Floats, list[Partner]]:
    answer = twins_of(result, item)
    partners = [("twin", answer.twin, GOOD)]
    if not np.array_equal(answer.chosen, answer.twin):
        partners.append(("chosen", answer.chosen, BAD))
    return f"{answer.number + 1} of {answer.count}", answer.query, partners
