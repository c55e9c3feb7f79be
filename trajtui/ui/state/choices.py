"""What each setting can be set to here and now, and why not."""

from collections.abc import Sequence
from dataclasses import dataclass

from measures.system.memory import format_bytes
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.experiments.definitions.spec import NO_TARGET
from trajtui.experiments.instruments.hardware import Device
from trajtui.experiments.planning.experiment import Experiment
from trajtui.ui.terminal.palette import colour_of

_SUMMARIES = {
    "pairs": "One-off random pairs; nothing is reused.",
    "matrix": "Two sets, all against all; each embedding is made once.",
    "knn": "Build an index, then query it. Scored by HR@k.",
    "cluster": "k-medoids. Scored by tightness and the Rand index.",
    "identify": "Find a trip's damaged twin. Needs no target.",
    "none": "The twin is only another recording of the trip.",
    "drop": "Points are missing.",
    "noise": "Every point is a little off.",
    "spikes": "A few points are far off.",
    "crop": "Part of the trip is cut away.",
    "auto": "bounds for exact measures, ivf for learned ones.",
    "scan": "Exact: every distance.",
    "bounds": "Exact: lower bounds rule most trajectories out.",
    "dita": "Exact: the paper's index for DTW and ERP.",
    "dft": "Exact: the paper's index for Hausdorff and Fréchet.",
    "flat": "Learned: every embedding.",
    "ivf": "Learned: only the nearest inverted lists.",
    "hnsw": "Learned: a walk on a neighbour graph.",
    "float32": "The faster; about seven digits.",
    "float64": "About sixteen digits.",
    "textbook": "The published recurrences.",
    "traj-dist": "The values that the traj-dist package gives.",
}


@dataclass(frozen=True)
class Choice:
    value: str
    summary: str = ""
    obstacle: str | None = None  # why it cannot work
    colour: str = ""
    group: str = ""


def measure_choices(names: Sequence[str], has_time: bool) -> list[Choice]:
    return [
        Choice(
            method.name,
            method.summary,
            method.unavailable(has_time),
            colour_of(method.name),
            "Learned" if method.learned else "Exact",
        )
        for method in map(METHODS.__getitem__, names)
    ]


def device_choices(devices: Sequence[Device]) -> list[Choice]:
    choices = [
        Choice(d.name, d.model + (f", {_free(d)} free" if d.name != "cpu" else "")) for d in devices
    ]
    no_gpu = Choice("cuda", obstacle="No NVIDIA GPU was found. `trajtui doctor` says why.")
    return choices if len(choices) > 1 else [*choices, no_gpu]


def listed_choices(name: str, experiment: Experiment, has_time: bool) -> list[Choice]:
    """The choices of a setting that has a fixed list of them."""
    values = SETTINGS[name].choices
    if name == "measure":
        return measure_choices(values, has_time)
    if name == "target":
        none = Choice(NO_TARGET, "Score by identify and labels alone.", group="Exact")
        return [*measure_choices([v for v in values if v != NO_TARGET], has_time), none]
    if name == "index":
        indexes = [Choice(v, _SUMMARIES.get(v, ""), _unusable(v, experiment)) for v in values]
        return [Choice("auto", _SUMMARIES["auto"]), *indexes]
    return [Choice(value, _SUMMARIES.get(value, "")) for value in values]


def _free(device: Device) -> str:
    return "N/A" if device.free_bytes is None else format_bytes(device.free_bytes)


def _unusable(index: str, experiment: Experiment) -> str | None:
    if any(not METHODS[name].unindexable(index) for name in experiment.values("measure")):
        return None
    served = [name for name, method in METHODS.items() if not method.unindexable(index)]
    family = "a learned measure" if METHODS[served[0]].learned else "an exact measure"
    return f"Needs {' or '.join(served) if len(served) < 4 else family} among the measures."
