"""One record per setting. Flags, the dashboard's form and experiment files all follow from it."""

from collections import ChainMap
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from encoders.catalog import LOSSES
from measures.catalog import MEASURES
from measures.errors import InputError, require_choice
from measures.parameters import GROUNDS
from trajtui.experiments.definitions import parsers
from trajtui.experiments.definitions.methods import INDEXES, METHODS
from trajtui.experiments.definitions.parsers import not_negative, positive, whole
from trajtui.experiments.definitions.spec import AUTO, DAMAGES, MIXED, NO_TARGET, TASKS, RunSpec

_OF_A_PLUGIN = " If it is your own, name its file with --plugin FILE.py."


@dataclass(frozen=True)
class Setting:
    group: str
    name: str  # the RunSpec field, the CSV column and the key in an experiment file
    label: str
    help: str
    parser: Callable[[str], Any] = str.lower
    choices: Collection[str] = field(default=(), compare=False)  # plug-ins add to some
    separator: str = ","
    unset: str = "auto"  # the word for an automatic setting's default

    @property
    def flag(self) -> str:
        return "--measures" if self.name == "measure" else "--" + self.name.replace("_", "-")

    @property
    def default(self) -> Any:
        return getattr(RunSpec, self.name)

    @property
    def automatic(self) -> bool:
        """Whether it is worked out from the data or the machine unless given."""
        return self.name in AUTO

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    def parse(self, text: str) -> Any:
        if self.automatic and text.lower() in ("auto", self.unset):
            return self.default
        try:
            value = self.parser(text)
        except ValueError as expected:
            raise InputError(
                f"{self.label} cannot be {text!r}.", f"Set {self.flag} to {expected}."
            ) from None
        if self.choices:
            otherwise = _OF_A_PLUGIN if self.name in ("measure", "target") else ""
            require_choice(self.name, value, self.choices, otherwise)
        return value

    def parse_many(self, text: str) -> tuple[Any, ...]:
        """The distinct values in a list; more than one is a sweep."""
        parts = [part.strip() for part in text.split(self.separator) if part.strip()]
        return tuple(dict.fromkeys(map(self.parse, parts)))

    def show(self, value: Any) -> str:
        """Text that `parse` reads back as this value."""
        if self.automatic and value == self.default:
            return self.unset
        if self.is_switch:
            return "yes" if value else "no"
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _precision(text: str) -> str:
    """A row's precision must serve as the flag that runs it again."""
    return "float32" if text.lower() == MIXED else text.lower()


_what = partial(Setting, "What to compare")
_fit = partial(Setting, "What suits the data")
_where = partial(Setting, "Hardware")
_size = partial(Setting, "Sizes")
_search = partial(Setting, "Search")
_model = partial(Setting, "Learned measures")
_exact = partial(Setting, "Exact measures")
_limit = partial(Setting, "Repeats and limits")

SETTINGS: dict[str, Setting] = {
    setting.name: setting
    for setting in (
        _what("task", "Tasks", "The work to time.", choices=TASKS),
        _what("measure", "Measures", "Exact and learned measures.", choices=METHODS),
        _what(
            "target",
            "Target",
            "The exact measure taken as truth, or none.",
            choices=ChainMap[str, Any]({NO_TARGET: None}, MEASURES),
        ),
        _fit("labels", "Labels", "A column of the data, or a file of id,label.", str, (), "\n"),
        _fit("damage", "Damage", "What identify does to a trip's twin.", choices=DAMAGES),
        _fit("severity", "Severity", "How much damage; 1 is the usual amount.", not_negative),
        _where("device", "Device", "cpu, cuda or cuda:N.", parsers.device),
        _where("batch_size", "Batch size", "Pairs or trajectories handled at a time.", whole(1)),
        _where("threads", "Threads", "CPU threads; auto is one per core.", whole(1, 1024)),
        _where(
            "precision", "Precision", "Of the exact kernels.", _precision, ("float32", "float64")
        ),
        _where("gpu_threads", "GPU threads", "For each pair; auto suits the work.", whole(1, 1024)),
        _size("size", "Size", "Pairs, or trajectories to search or cluster.", whole(1)),
        _size("queries", "Queries", "kNN queries, or the matrix's second set.", whole(1)),
        _size("k", "k", "Neighbours for each query.", whole(1)),
        _size("clusters", "Clusters", "Clusters to find.", whole(2)),
        _size(
            "points", "Points", "MIN-MAX a trajectory; auto suits the data.", parsers.point_range
        ),
        _search("index", "Index", "auto is bounds if exact, ivf if learned.", choices=INDEXES),
        _search("rerank", "Re-rank", "Order this many learned candidates exactly.", whole(0)),
        _search("nlist", "IVF lists", "Lists in an IVF index.", whole(1)),
        _search("nprobe", "IVF probes", "Lists that a query visits.", whole(1)),
        _search("ef_search", "HNSW efSearch", "Candidates that a query keeps.", whole(1)),
        _model("train_seconds", "Training time", "Seconds; 0 times it untrained.", not_negative),
        _model("train_size", "Training size", "Trajectories set aside for training.", whole(1)),
        _model("loss", "Loss", "The model's own, or one ranking loss for all.", choices=LOSSES),
        _model("dim", "Embedding size", "Numbers in an embedding.", whole(1, 8192)),
        _model("cell_size", "Cell size", "Side of a grid cell, in metres.", positive),
        _model("image_size", "Image size", "TrjSR's image, as WIDTHxHEIGHT.", parsers.image_size),
        _model("node_capacity", "Node capacity", "Points in a TrajGAT quadtree leaf.", whole(1)),
        _exact("eps", "eps", "Points closer than this match, in metres.", positive),
        _exact("delta", "delta", "Times closer than this match, in seconds.", positive),
        _exact("step", "SAR step", "Seconds between SAR's samples.", positive),
        _exact("pieces", "SAR pieces", "Runs that SAR averages its samples into.", whole(1)),
        _exact("gap", "ERP gap", "X,Y in metres; auto is the centre.", parsers.point, (), ";"),
        _exact("compat", "Borders", "Of ERP, EDR and STEDR.", choices=("textbook", "traj-dist")),
        _exact("tolerance", "Tolerance", "How much too high an approximation may be.", positive),
        _exact("ground", "Ground", "auto is the sphere for wide data.", choices=GROUNDS),
        _exact(
            "window",
            "Window",
            "Align only points within this many places of each other; none is no limit.",
            whole(1),
            unset="none",
        ),
        _exact("normalise", "Normalise", "Divide DTW by the points of both trips.", parsers.switch),
        _limit("repeats", "Repeats", "Times to measure each run.", whole(1, 10_000)),
        _limit("seed", "Seed", "For sampling, training and clustering.", whole(0)),
        _limit("timeout", "Timeout", "Seconds of timed work before a run ends.", positive),
        _limit("memory_limit", "Memory limit", "Such as 8GB; auto is most.", parsers.megabytes),
    )
}
