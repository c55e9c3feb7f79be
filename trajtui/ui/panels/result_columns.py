"""The columns of a table of results."""

from collections.abc import Callable, Sequence
from datetime import datetime
from operator import attrgetter

from rich.text import Text

from trajtui.experiments.analysis.comparison import ratio
from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.result import Result
from trajtui.experiments.definitions.settings import SETTINGS
from trajtui.store.text import printable
from trajtui.ui.figures.four_plots import hr_name
from trajtui.ui.terminal.palette import BAD, CAUTION, GOOD, MUTED, colour_of
from trajtui.ui.widgets.table import Column

_STATUS_STYLES = {"ok": GOOD, "skipped": MUTED, "cancelled": CAUTION, "interrupted": CAUTION}
_ALWAYS = ("total_s", "peak_ram_mb", "hr_at_k", "ri")
# Title, field, format and rank.
_FIGURES: tuple[tuple[str, str, Callable[[float | None], str], float], ...] = (
    ("train", "train_s", formatting.seconds, 6),
    ("build", "build_s", formatting.seconds, 6),
    ("pre", "pre_s", formatting.seconds, 9),
    ("embed", "emb_s", formatting.seconds, 9),
    ("compare", "cmp_s", formatting.seconds, 9),
    ("total", "total_s", formatting.seconds, 0),
    ("RAM", "peak_ram_mb", formatting.megabytes, 1),
    ("GPU", "peak_gpu_mb", formatting.megabytes, 3),
    ("HR", "hr_at_k", formatting.score, 1),
    ("RI", "ri", formatting.score, 1),
    ("ARI", "ari", formatting.score, 4),
    ("tight", "tightness", formatting.score, 3.8),
    ("MRR", "mrr", formatting.score, 1.5),
    ("top-1", "top1", formatting.score, 8),
    ("labels", "label_precision", formatting.score, 1.2),
    ("label ARI", "label_ari", formatting.score, 3.2),
    ("recall", "pair_recall", formatting.score, 5),
    ("pruned", "pruned", lambda share: "" if share is None else f"{share:.1%}", 10),
    ("index size", "index_mb", formatting.megabytes, 10),
)


def result_columns(
    results: Sequence[Result], settings: Sequence[str], baseline: Result | None
) -> list[Column[Result]]:
    """The measure, these settings, the figures that any result has, and ratios to a baseline."""
    columns = [
        Column[Result]("measure", measure_cell, attrgetter("spec.measure")),
        Column("task", lambda r: Text(_task(r)), _task),
        *(
            _setting(name, rank=2 + n / 10 if n < 2 else 7 + n / 100)
            for n, name in enumerate(name for name in settings if name != "damage")
        ),
    ]
    for title, field, show, rank in _FIGURES:
        if field in _ALWAYS or any(getattr(result, field) is not None for result in results):
            columns.append(_figure(hr_name(results) if title == "HR" else title, field, show, rank))
        if baseline and field in ("total_s", "peak_ram_mb"):
            columns.append(_ratio(f"×{title}", field, baseline, rank=3 * rank))
    note = Column[Result](
        "note", lambda r: Text(printable(r.message), MUTED), rank=11, stretch=True
    )
    return [*columns, Column("status", _status, attrgetter("status")), note]


def measure_cell(result: Result) -> Text:
    return Text(result.spec.measure, colour_of(result.spec.measure))


def _task(result: Result) -> str:
    spec = result.spec
    return f"{spec.task} {spec.damage}" if spec.applies("damage") else spec.task


def _when(result: Result) -> Text:
    return Text(f"{datetime.fromisoformat(result.started_at).astimezone():%b %d %H:%M}", MUTED)


WHEN = Column[Result]("when", _when, attrgetter("started_at"), rank=2.5)


def data_column(label: Callable[[Result], str]) -> Column[Result]:
    return Column("data", lambda result: Text(printable(label(result))), label, rank=3.5)


def _status(result: Result) -> Text:
    flags = {
        "busy": result.busy,
        "untrained": result.trained is False,
        "resampled": result.resampled,
    }
    status = (printable(result.status), _STATUS_STYLES.get(result.status, BAD))
    return Text.assemble(status, *((f" {flag}", CAUTION) for flag, holds in flags.items() if holds))


def _setting(name: str, rank: float) -> Column[Result]:
    def value(result: Result) -> object:
        return getattr(result.spec, name) if result.spec.applies(name) else None

    def cell(result: Result) -> Text:
        return Text("" if value(result) is None else printable(SETTINGS[name].show(value(result))))

    return Column(name, cell, value, right=not isinstance(SETTINGS[name].default, str), rank=rank)


def _figure(
    title: str, field: str, show: Callable[[float | None], str], rank: float
) -> Column[Result]:
    value = attrgetter(field)
    return Column(title, lambda result: Text(show(value(result))), value, right=True, rank=rank)


def _ratio(title: str, field: str, baseline: Result, rank: float) -> Column[Result]:
    def value(result: Result) -> float | None:
        return ratio(result, baseline, field)

    def cell(result: Result) -> Text:
        if result.run_id == baseline.run_id:
            return Text("base", "bold")
        return Text(formatting.ratio(value(result)), GOOD if (value(result) or 1) < 1 else CAUTION)

    return Column(title, cell, value, right=True, rank=rank)
