"""What a run measured, and its row in the history and in exports."""

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, datetime
from typing import Any, Literal, Self

from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.methods import METHODS
from trajtui.experiments.definitions.spec import RunSpec, known_fields
from trajtui.version import __version__

Status = Literal["ok", "skipped", "cancelled", "interrupted", "timeout", "oom", "error"]

_LEADING_COLUMNS = (
    *("status", "dataset", "task", "measure", "target", "index", "device", "precision"),
    *("batch_size", "threads", "size", "queries", "k", "seed", "train_s", "build_s", "pre_s"),
    *("emb_s", "cmp_s", "total_s", "peak_ram_mb", "peak_gpu_mb", "hr_at_k", "ri", "ari"),
    *("pair_recall", "message"),
)
_AS_USED = ("precision", "device")  # settings whose column says what was used, not what was asked


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Result:
    """Measurements are `None` where they do not apply or the run did not finish."""

    spec: RunSpec = field(default_factory=RunSpec)
    status: Status = "ok"
    message: str = ""
    dataset: str = ""
    train_s: float | None = None
    build_s: float | None = None
    pre_s: float | None = None
    emb_s: float | None = None
    cmp_s: float | None = None
    total_s: float | None = None
    peak_ram_mb: float | None = None
    peak_gpu_mb: float | None = None
    hr_at_k: float | None = None
    queries_left_out: int | None = None
    ri: float | None = None
    ri_chance: float | None = None
    ari: float | None = None
    pair_recall: float | None = None
    index_mb: float | None = None
    pruned: float | None = None
    trained: bool | None = None
    resampled: bool | None = None
    busy: bool | None = None
    generated: bool | None = None
    fingerprint: str = ""
    hardware: str = ""
    version: str = __version__
    run_id: str = field(default_factory=lambda: uuid.uuid4().hex)
    started_at: str = field(default_factory=now)
    ran_on: str | None = None
    tf32: str | None = None
    trajectories: int | None = None
    eligible: int | None = None
    top1: float | None = None
    mrr: float | None = None
    mean_rank: float | None = None
    label_precision: float | None = None
    label_chance: float | None = None
    label_ari: float | None = None
    tightness: float | None = None
    tightness_chance: float | None = None
    ari_ceiling: float | None = None
    plugin: str = ""  # see `plugin_of`
    worker: str = ""
    # What `mrr` or `label_precision` is the mean of, so that two runs compare query by query.
    # It is stored in the history, but is no column.
    per_query: tuple[float, ...] = field(default=(), repr=False)
    # The `precision` column, where some pairs could not run in the one that was asked for.
    precision_used: str = ""
    # The `device` column, where `cuda` was asked for and a worker used its own GPU.
    device_used: str = ""

    @property
    def coverage(self) -> str:
        """How much of the data the run drew from; blank in a row that does not record it."""
        if self.eligible is None or self.trajectories is None:
            return ""
        return formatting.coverage(self.eligible, self.trajectories)

    @property
    def failed(self) -> bool:
        return self.status not in ("ok", "skipped")

    @property
    def accuracy(self) -> float | None:
        """HR@k; MRR for identify; for clustering ARI, which unlike RI is 0 at chance."""
        return {"cluster": self.ari, "identify": self.mrr}.get(self.spec.task, self.hr_at_k)

    def ended(self, status: Status, message: object) -> Self:
        return replace(self, status=status, message=" ".join(str(message).split()))

    def row(self) -> dict[str, Any]:
        measured = {f.name: getattr(self, f.name) for f in fields(self)}
        del measured["spec"], measured["per_query"]
        for name in _AS_USED:
            measured[name] = measured.pop(f"{name}_used") or getattr(self.spec, name)
        return dict.fromkeys(_LEADING_COLUMNS) | self.spec.row() | measured

    def stored(self) -> dict[str, Any]:
        """The row as the history holds it."""
        per_query = [round(value, 4) for value in self.per_query]
        asked = {f"{name}_asked": getattr(self.spec, name) for name in _AS_USED}
        return self.row() | {"per_query": per_query} | asked

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        METHODS.remember(row)
        known = known_fields(cls, row)
        known["per_query"] = tuple(row.get("per_query") or ())
        for name in _AS_USED:
            if (asked := row.get(f"{name}_asked")) and asked != row[name]:
                known[f"{name}_used"], row = row[name], {**row, name: asked}
        return cls(RunSpec.from_row(row), **known)


def plugin_of(spec: RunSpec) -> str:
    """The hash of the measure, then of the target, each only if it is a plug-in."""
    return " ".join(METHODS.plugins_among(spec.measure, spec.target).values())


def up_to_date(results: Iterable[Result]) -> list[Result]:
    """Without the runs of a plug-in's earlier versions, which would pass for the latest's."""
    results = list(results)
    latest: dict[str, str] = {}
    for result in sorted(results, key=lambda result: result.started_at):
        latest |= _hashes(result)
    return [result for result in results if _hashes(result).items() <= latest.items()]


def _hashes(result: Result) -> dict[str, str]:
    names = METHODS.plugins_among(result.spec.measure, result.spec.target) if result.plugin else {}
    return dict(zip(names, result.plugin.split(), strict=False))


COLUMNS = tuple(Result().row())
STORED_ONLY = Result().stored().keys() - COLUMNS


class Draft:
    """A result that the stages of a run add to. Any thread may read `result` meanwhile."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self._figures: dict[str, Any] = {}
        self._places: list[str] = []
        self._remarks = [result.message]

    def fill(self, **columns: Any) -> None:
        """Columns that hold however the run ends."""
        self.result = replace(self.result, **columns)

    def measured(self, **figures: Any) -> None:
        """Columns that only a finished run may show."""
        self._figures |= figures

    def ran_on(self, places: str) -> None:
        self._places.append(places)

    def remark(self, text: str) -> None:
        self._remarks.append(text)

    def finished(self) -> Result:
        result = replace(self.result, **self._figures, ran_on=" ".join(filter(None, self._places)))
        return replace(result, message=" ".join(filter(None, [*self._remarks, *_caveats(result)])))


def _caveats(result: Result) -> list[str]:
    left_out, target = result.queries_left_out or 0, result.spec.target
    caveats = {
        "Untrained: timed, but not scored.": result.trained is False,
        f"Trajectories were resampled to {result.spec.points} points.": result.resampled,
        f"{left_out:,} queries have no nearest under {target} and are left out of HR.": left_out,
        "Other processes were loading the machine.": result.busy,
    }
    return [text for text, holds in caveats.items() if holds]
