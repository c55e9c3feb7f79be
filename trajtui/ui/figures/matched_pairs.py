"""A query and one other trip on the map, with the points that a run's measure matched."""

import numpy as np
from rich.text import Text

from measures import great_circles
from measures.monitor import Monitor
from measures.projections import to_exact_lonlat
from measures.trajectories import Floats, Ints, Trajectories
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.spec import RunSpec
from trajtui.experiments.planning.open_data import reopen_dataset
from trajtui.experiments.scoring.evidence import neighbours_of, twins_of
from trajtui.ui.figures.map_layers import QUERY_COLOUR, Picture
from trajtui.ui.plots.braille import Layer
from trajtui.ui.terminal.palette import ACCENT, BAD, CAUTION, GOOD, GREY
from trajtui.ui.terminal.wording import counted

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
    seen = [_as_seen(spec, each) for each in (query, trip)]
    value, places = matched_places(seen[0], seen[1], spec.measure, monitor=monitor, **keywords)
    links = np.stack([_at(query, places[:, 0]), _at(trip, places[:, 1])], axis=1)
    legend = Text.assemble(
        (f"distance {value:,.0f}" if value >= 100 else f"distance {value:.3g}", "bold"),
        (f"  ━ {counted(len(links), 'pair')}", GREY),
    )
    if len(links):
        starts, ends = (_as_seen(spec, links[:, side]) for side in (0, 1))
        spans = great_circles.steps(starts, ends) if spec.on_sphere else ends - starts
        widest = links[np.linalg.norm(spans, axis=1).argmax()]
        layers.append(Layer(Trajectories.of([widest]), ACCENT, level=2))
        legend.append("  ━ widest", ACCENT)
    return Picture(subject, layers, legend, links)


def _as_seen(spec: RunSpec, points: Floats) -> Floats:
    """From the map's metres to what the run's measure was given."""
    if not spec.on_sphere:
        return points
    projection = str(reopen_dataset(spec.data, spec.load).projection)
    return np.hstack([to_exact_lonlat(points, projection), points[:, 2:]])


def _at(points: Floats, places: Floats | Ints) -> Floats:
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
