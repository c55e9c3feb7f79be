"""Everything that defines one run."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Self

from measures.catalog import MEASURES, Measure
from measures.errors import InputError
from trajtui.data.options import LoadOptions
from trajtui.experiments.definitions.methods import METHODS, Method
from trajtui.experiments.definitions.parsers import coordinates

TASKS = ("pairs", "matrix", "knn", "cluster", "identify")
SCORED_TASKS = ("knn", "cluster")  # against the target, and against any labels
DAMAGES = ("none", "drop", "noise", "spikes", "crop")
NO_TARGET = "none"
MIXED = "mixed"  # the precision of a float32 run in which some pairs took float64
# These default to 0 or "", which stands for a value that suits the data or the machine.
AUTO = (
    *("index", "threads", "gpu_threads", "size", "queries", "train_size", "gap", "ef_search"),
    *("memory_limit", "ground", "window"),
)
PARAMETERS = (
    *("eps", "delta", "step", "pieces", "gap", "compat"),
    *("tolerance", "ground", "window", "normalise"),
)
MODEL_SETTINGS = ("dim", "cell_size", "image_size", "node_capacity")


@dataclass(frozen=True)
class RunSpec:
    """One measure on one task. `settings.SETTINGS` describes the fields."""

    data: str = "demo"
    task: str = "knn"
    measure: str = "hausdorff"
    target: str = "hausdorff"
    index: str = ""
    device: str = "cpu"
    precision: str = "float32"
    batch_size: int = 512
    threads: int = 0
    size: int = 0
    queries: int = 0
    k: int = 50
    seed: int = 0
    clusters: int = 10
    points: str = "20-200"
    gpu_threads: int = 0
    rerank: int = 0
    nlist: int = 100
    nprobe: int = 10
    ef_search: int = 0
    train_seconds: float = 30.0
    train_size: int = 0
    loss: str = "own"
    dim: int = 128
    cell_size: float = 100.0
    image_size: str = "162x128"
    node_capacity: int = 50
    eps: float = 200.0
    delta: float = 60.0
    step: float = 10.0
    pieces: int = 10
    gap: str = ""
    compat: str = "textbook"
    tolerance: float = 0.1
    ground: str = ""
    window: int = 0
    normalise: bool = False
    repeats: int = 1
    repeat: int = 1
    timeout: float = 7200.0
    memory_limit: float = 0.0
    damage: str = "none"
    severity: float = 1.0
    labels: str = ""
    load: LoadOptions = field(default_factory=LoadOptions)
    note: str = field(default="", compare=False)  # what planning changed, for the result's message

    @property
    def method(self) -> Method:
        return METHODS[self.measure]

    @property
    def uses_target(self) -> bool:
        return self.target != NO_TARGET and (self.task in SCORED_TASKS or self.method.learned)

    @property
    def missing_target(self) -> str | None:
        """Why it cannot run with `--target none`, if that is set and it cannot."""
        reranks = self.applies("rerank") and self.rerank > 0
        return self.method.needs_target(reranks) if self.target == NO_TARGET else None

    @property
    def on_sphere(self) -> bool:
        return self.ground == "sphere"

    @property
    def _used(self) -> list[str]:
        return [self.measure, self.target] if self.uses_target else [self.measure]

    @property
    def exact_measures(self) -> list[Measure]:
        """Those that it computes: its own, and the target if that is used."""
        return [MEASURES[name] for name in self._used if name in MEASURES]

    @property
    def plugins(self) -> list[str]:
        """The hashes of the users' code that its figures rest on, for keys."""
        return [METHODS[name].plugin if name in METHODS else "" for name in self._used]

    @property
    def refusal(self) -> InputError | None:
        """Why a measure cannot take this run's device or options, if one cannot."""
        if self.device != "cpu" and self.measure in MEASURES and MEASURES[self.measure].cpu_only:
            return InputError(f"{self.measure} runs only on the CPU.", "Give --device cpu.")
        for measure in self.exact_measures:
            given = self.keywords_of(measure.name)
            try:
                measure.resolve(**{name: given[name] for name in measure.refuses if name in given})
            except InputError as error:
                return error
        return None

    def applies(self, name: str) -> bool:
        """Whether a setting has any bearing on this run."""
        method, searches = self.method, self.task == "knn"
        if name in PARAMETERS and name != "ground":  # the ground also shapes the trips themselves
            of_target = self.uses_target and name in METHODS[self.target].settings
            return of_target or name in method.settings
        if name in MODEL_SETTINGS:
            return name in method.settings
        return {
            "index": searches,
            "k": searches,
            "queries": self.task in ("knn", "matrix", "identify"),
            "damage": self.task == "identify",
            "severity": self.task == "identify" and self.damage != "none",
            "labels": self.task in SCORED_TASKS,
            "clusters": self.task == "cluster",
            "gpu_threads": self.device != "cpu" and (not method.learned or self.rerank > 0),
            "train_seconds": method.learned,
            "train_size": method.learned,
            "loss": method.learned and self.target != NO_TARGET,
            "rerank": searches and method.learned,
            "nlist": searches and self.index == "ivf",
            "nprobe": searches and self.index == "ivf",
            "ef_search": searches and self.index == "hnsw",
        }.get(name, True)

    def normalised(self) -> Self:
        """With idle settings at their defaults, so that equal work has an equal spec."""
        idle = {f.name: f.default for f in fields(self) if not self.applies(f.name)}
        if self.method.learned and not (self.task == "knn" and self.rerank):
            idle |= {"precision": "float32", "gpu_threads": RunSpec.gpu_threads}
        elif self.measure in MEASURES and MEASURES[self.measure].float64_only:
            idle["precision"] = "float64"  # a row states what was really used
        return replace(self, **idle)  # type: ignore[arg-type]

    def work(self) -> Self:
        """Without what cannot change a finished run's figures: the path, limits and repeats."""
        return replace(self, data="", timeout=0, memory_limit=0, repeats=1, repeat=1)

    def keywords_of(self, measure: str) -> dict[str, Any]:
        """An exact measure's parameters, or a model's settings, as the libraries take them."""
        if measure == NO_TARGET:
            return {}
        keywords = {name: getattr(self, name) for name in METHODS[measure].settings}
        if "gap" in keywords:
            keywords["gap"] = coordinates(self.gap or "0 0")
        return {name: value for name, value in keywords.items() if not _is_off(name, value)}

    def kernel_keywords(self, measure: str) -> dict[str, Any]:
        """All that `measures` needs to compute an exact measure as this run would."""
        options = {name: getattr(self, name) for name in ("device", "precision", "threads")}
        return options | {"gpu_threads": self.gpu_threads or None} | self.keywords_of(measure)

    def row(self) -> dict[str, Any]:
        """Flat columns, `None` where a setting does not apply."""
        row = {f.name: getattr(self, f.name) for f in fields(self)}
        del row["load"], row["note"]
        for name, value in row.items():
            if not self.applies(name) or (name in (*AUTO, "labels") and not value):
                row[name] = None
        return row | asdict(self.load)

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        load = LoadOptions(**known_fields(LoadOptions, row))
        earlier: dict[str, Any] = {} if "ground" in row else {"ground": "plane"}
        return cls(**known_fields(cls, row), **earlier, load=load)


def _is_off(name: str, value: Any) -> bool:
    return value in {"compat": ["textbook"], "ground": ["", "plane"]}.get(name, []) or (
        name in ("window", "normalise") and not value
    )


def known_fields(record: type, row: Mapping[str, Any]) -> dict[str, Any]:
    """The row's values for a dataclass; a column that an older row lacks keeps its default."""
    return {f.name: row[f.name] for f in fields(record) if row.get(f.name) is not None}
