"""The columns that are drawn, with their names and units."""

from collections.abc import Callable
from dataclasses import dataclass

from trajtui.experiments.definitions import formatting


@dataclass(frozen=True)
class Mark:
    """Another column on the same axis, to read the first by."""

    column: str
    name: str
    marker: str
    dashes: str = ""  # its line in a sweep; without one it has a panel of its own there


@dataclass(frozen=True)
class Quantity:
    column: str
    name: str
    axis: str
    show: Callable[[float | None], str] = formatting.score
    marks: tuple[Mark, ...] = ()
    against: str = ""  # the setting that names what it is scored against
    is_mark: bool = False  # of another quantity, except in sweeps

    @property
    def is_time(self) -> bool:
        return self.show is formatting.seconds

    @property
    def is_score(self) -> bool:
        return self.show is formatting.score


def _chance(column: str) -> tuple[Mark, ...]:
    return (Mark(column, "chance", "|", ":"),)


def _score(column: str, name: str, axis: str, against: str, *marks: Mark) -> Quantity:
    return Quantity(column, name, axis, marks=marks, against=against)


_ONCE = (Mark("build_s", "index build", "s"), Mark("train_s", "training", "^"))
_CEILING = Mark("ari_ceiling", "ceiling: the target against itself", "D", "--")

_HR = _score("hr_at_k", "HR@{k}", "HR@{k} (share of true neighbours)", "target")
_ARI = _score("ari", "adjusted Rand index", "ARI (0 is chance)", "target", _CEILING)
_TIGHTNESS = _score(
    "tightness",
    "tightness",
    "Tightness (best cost / own cost)",
    "target",
    *_chance("tightness_chance"),
)
_LABEL_PRECISION = _score(
    "label_precision",
    "label precision",
    "Label precision (share alike)",
    "labels",
    *_chance("label_chance"),
)
_LABEL_ARI = _score("label_ari", "agreement with labels", "Label ARI (0 is chance)", "labels")

MRR = Quantity("mrr", "mean reciprocal rank", "Mean reciprocal rank")
ACCURACIES = (_HR, _TIGHTNESS, _ARI, _LABEL_PRECISION, _LABEL_ARI)
QUANTITIES = (
    Quantity("total_s", "time", "Time (s)", formatting.seconds, _ONCE),
    Quantity("build_s", "index build", "Build time (s)", formatting.seconds, is_mark=True),
    Quantity("train_s", "training", "Training time (s)", formatting.seconds, is_mark=True),
    Quantity("peak_ram_mb", "memory", "Peak RAM (MB)", formatting.megabytes),
    Quantity("peak_gpu_mb", "GPU memory", "Peak GPU memory (MB)", formatting.megabytes),
    _HR,
    _score("ri", "Rand index", "Rand index", "target", *_chance("ri_chance")),
    _ARI,
    _TIGHTNESS,
    _LABEL_PRECISION,
    _LABEL_ARI,
)
# Where the form's own label would be unclear on an axis, or lack its unit.
SETTING_NAMES = {
    "size": "Size (trajectories or pairs)",
    "points": "Length (points per trajectory)",
    "k": "k (neighbours)",
    "eps": "eps (m)",
    "delta": "delta (s)",
    "cell_size": "Cell size (m)",
    "image_size": "Image size (pixels)",
    "train_seconds": "Training budget (s)",
    "train_size": "Training set (trajectories)",
    "dim": "Embedding dimensions",
    "severity": "Severity (1 is the usual amount)",
}
