"""A run's answers as layers for the map. Each call may load the data."""

from dataclasses import dataclass, replace

import numpy as np
from rich.text import Text

from measures.trajectories import Floats, Trajectories
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.scoring.evidence import clusters_of, neighbours_of, twins_of
from trajtui.store.text import printable
from trajtui.ui.plots.braille import Layer
from trajtui.ui.terminal.palette import BAD, CAUTION, GOOD, nth_colour

QUERY_COLOUR = "#ffffff"
# Showing some kinds alone tells them apart where there is no colour.
_NEIGHBOUR_MODES = {
    "true and returned": ("found", "missed", "wrong"),
    "true neighbours": ("found", "missed"),
    "returned": ("found", "wrong"),
    "missed only": ("missed",),
    "wrong only": ("wrong",),
}
_TWIN_MODES = {"": "QTC", " · twin": "QT", " · choice": "QC", " · trip alone": "Q"}


@dataclass(frozen=True)
class Picture:
    subject: str
    layers: list[Layer]
    legend: Text
    links: Floats | None = None


def picture_of(result: Result, item: int, mode: int) -> Picture:
    """`item` counts through the queries or clusters, `mode` through the ways to show them."""
    drawer = {"knn": _neighbours, "cluster": _clusters, "identify": _twins}[result.spec.task]
    return drawer(result, item, mode)


def _twins(result: Result, item: int, mode: int) -> Picture:
    answer = twins_of(result, item)
    name, shown = list(_TWIN_MODES.items())[mode % len(_TWIN_MODES)]
    trips = {
        "Q": (printable(answer.query_id)[:12], answer.query, QUERY_COLOUR),
        "T": ("twin, chosen" if answer.rank == 1 else "twin", answer.twin, GOOD),
    }
    if answer.rank > 1 and not np.array_equal(answer.chosen, answer.twin):
        trips["C"] = (f"chosen {printable(answer.chosen_id)[:12]}", answer.chosen, BAD)
    layers, legend = [], Text(f"rank {answer.rank:,g}", "bold")
    for level, (tag, (words, points, colour)) in enumerate(trips.items()):
        visible = tag in shown or (tag == "T" and "C" in shown and "C" not in trips)
        trip = Trajectories.of([points])
        layers.append(Layer(trip, colour, tag, len(trips) - level, hidden=not visible))
        legend.append("  ").append(
            f"{tag} {words}", f"not bold {colour if visible else 'dim strike'}"
        )
    subject = f"{answer.number + 1} of {answer.count}, worst first{name}"
    return Picture(subject, layers, legend)


def _neighbours(result: Result, item: int, mode: int) -> Picture:
    answer = neighbours_of(result, item)
    name, shown = list(_NEIGHBOUR_MODES.items())[mode % len(_NEIGHBOUR_MODES)]
    kinds = {
        "found": Layer(answer.shared, GOOD, level=1),
        "missed": Layer(answer.missed, CAUTION, level=1),
        "wrong": Layer(answer.extra, BAD),
    }
    query = Layer(Trajectories.of([answer.query]), QUERY_COLOUR, tag="Q", level=2)
    legend = Text.assemble((f"Q {printable(answer.query_id)[:20]}", "bold"))
    for kind, layer in kinds.items():
        style = layer.colour if kind in shown else "dim strike"
        legend.append("  ").append(f"━ {len(layer.trajectories)} {kind}", style)
    subject = f"query {answer.number + 1} of {answer.count} · {name}"
    layers = [replace(layer, hidden=kind not in shown) for kind, layer in kinds.items()]
    return Picture(subject, [*layers, query], legend)


def _clusters(result: Result, item: int, mode: int) -> Picture:
    answer, spec = clusters_of(result), result.spec
    labels, by = [(answer.labels, spec.measure), (answer.true_labels, "the target")][mode % 2]
    layers = [
        Layer(answer.trajectories[labels == n], nth_colour(n), tag=str(n + 1), level=1)
        for n in range(spec.clusters)
    ]
    subject = f"all {spec.clusters} clusters by {by}"
    if alone := item % (spec.clusters + 1):
        subject = f"cluster {alone} of {spec.clusters} by {by}"
        layers = [layers[alone - 1]]
    legend = Text(" ").join(
        Text.assemble((layer.tag, f"bold reverse {layer.colour}"), f" {len(layer.trajectories)}")
        for layer in layers
    )
    return Picture(subject, [Layer(answer.trajectories, hidden=True), *layers], legend)
