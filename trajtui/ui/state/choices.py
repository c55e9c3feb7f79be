"""What each setting can be set to here and now, and why not."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from encoders.catalog import MODELS
from measures.catalog import MEASURES
from measures.system.memory import format_bytes
from trajtui.experiments.definitions.methods import METHODS, Method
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
_FAMILIES = {"scan": "Exact: in step", "enumeration": "Exact: by shape"}


@dataclass(frozen=True)
class Choice:
    value: str
    summary: str = ""
    obstacle: str | None = None  # why it cannot work
    colour: str = ""
    group: str = ""
    title: str = ""

    def remoteness(self, sought: str) -> int | None:
        """How well it answers a search, from 0 for its very name; None if not at all."""
        sought, value = sought.casefold(), self.value.casefold()
        tests = [value == sought, value.startswith(sought), sought in value]
        tests += [sought in text.casefold() for text in (self.title, self.group, self.summary)]
        return tests.index(True) if any(tests) else None


def measure_choices(names: Iterable[str], has_time: bool) -> list[Choice]:
    """Group by group, in the catalogs' order, with plug-ins last."""
    methods = sorted(map(METHODS.__getitem__, names), key=lambda method: bool(method.plugin))
    groups = list(map(_group_of, methods))
    return [
        Choice(
            method.name,
            f"{method.summary} ({method.fidelity})" if method.fidelity else method.summary,
            method.unavailable(has_time),
            colour_of(method.name),
            group,
            method.title,
        )
        for method, group in sorted(
            zip(methods, groups, strict=True), key=lambda pair: groups.index(pair[1])
        )
    ]


def _group_of(method: Method) -> str:
    if method.plugin:
        return "Plug-ins"
    if method.learned:
        return "Learned: target optional" if MODELS[method.name].self_supervised else "Learned"
    if "tolerance" in method.settings:
        return "Approximate"
    return _FAMILIES.get(MEASURES[method.name].family, "Exact: by alignment")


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
        return measure_choices(METHODS, has_time)
    if name == "target":
        none = Choice(NO_TARGET, "Score by identify and labels alone.", group="No target")
        return [*measure_choices(MEASURES, has_time), none]
    if SETTINGS[name].is_switch:
        return [Choice("no", "The plain value."), Choice("yes", SETTINGS[name].help)]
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
