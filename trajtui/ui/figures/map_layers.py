"""A run's answers as layers for the map. Each call may load the data."""

from dataclasses import dataclass, replace

from rich.text import Text

from measures.trajectories import Trajectories
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.scoring.evidence import clusters_of, neighbours_of
from trajtui.store.text import printable
from trajtui.ui.plots.braille import Layer
from trajtui.ui.terminal.palette import BAD, CAUTION, GOOD, nth_colour

_QUERY_COLOUR = "#ffffff"
# Showing some kinds alone tells them apart where there is no colour.
_NEIGHBOUR_MODES = {
    "true and returned": ("found", "missed", "wrong"),
    "true neighbours": ("found", "missed"),
    "returned": ("found", "wrong"),
    "missed only": ("missed",),
    "wrong only": ("wrong",),
}


@dataclass(frozen=True)
class Picture:
    subject: str
    layers: list[Layer]
    legend: Text


def picture_of(result: Result, item: int, mode: int) -> Picture:
    """`item` counts through the queries or clusters, `mode` through the ways to show them."""
    return (_neighbours if result.spec.task == "knn" else _clusters)(result, item, mode)


def _neighbours(result: Result, item: int, mode: int) -> Picture:
    answer = neighbours_of(result, item)
    name, shown = list(_NEIGHBOUR_MODES.items())[mode % len(_NEIGHBOUR_MODES)]
    kinds = {
        "found": Layer(answer.shared, GOOD, level=1),
        "missed": Layer(answer.missed, CAUTION, level=1),
        "wrong": Layer(answer.extra, BAD),
    }
    query = Layer(Trajectories.of([answer.query]), _QUERY_COLOUR, tag="Q", level=2)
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
