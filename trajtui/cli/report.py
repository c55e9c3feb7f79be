"""Results as `trajtui run` prints them."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from trajtui.experiments.analysis.comparison import described, label, swept_settings
from trajtui.experiments.analysis.verdict import Verdict, verdicts
from trajtui.experiments.definitions import formatting
from trajtui.experiments.definitions.events import Finished
from trajtui.experiments.definitions.parsers import coordinates
from trajtui.experiments.definitions.result import Result
from trajtui.store.text import printable

_FIGURES: dict[str, tuple[str, Callable[[Any], str]]] = {
    "train_s": ("train", formatting.seconds),
    "build_s": ("build", formatting.seconds),
    "total_s": ("total", formatting.seconds),
    "peak_ram_mb": ("RAM", formatting.megabytes),
    "peak_gpu_mb": ("GPU", formatting.megabytes),
    "hr_at_k": ("HR@k", formatting.score),
    "ri": ("RI", formatting.score),
    "ri_chance": ("chance", formatting.score),
    "ari": ("ARI", formatting.score),
    "ari_ceiling": ("ceiling", formatting.score),
    "pair_recall": ("recall", formatting.score),
    "tightness": ("tight", formatting.score),
    "tightness_chance": ("chance", formatting.score),
    "label_precision": ("labels", formatting.score),
    "label_chance": ("chance", formatting.score),
    "label_ari": ("label ARI", formatting.score),
}
# In a table of their own, since 80 columns would not hold them.
_CLUSTER_SCORES = (
    "ri",
    "ri_chance",
    "ari",
    "ari_ceiling",
    "pair_recall",
    "tightness",
    "tightness_chance",
    "label_ari",
)
_IDENTIFY_KEY = ": MRR/top-1 of a trip's twin, by damage"


def line(event: Finished, swept: Sequence[str]) -> str:
    result = event.result
    parts = [
        f"{label(result.spec, swept)} {result.spec.task}: {result.status}",
        formatting.seconds(result.total_s),
        "(finished before; --force redoes it)" if event.reused else "",
        result.message.removeprefix(result.spec.note).strip(),
    ]
    return "  ".join(filter(None, parts))


def show(results: Sequence[Result], min_accuracy: float, console: Console) -> None:
    for text in dict.fromkeys(_drawn_from(result) for result in results if result.coverage):
        console.print(f"\n{printable(text)}", soft_wrap=True)
    for task in dict.fromkeys(result.spec.task for result in results):
        own = [result for result in results if result.spec.task == task]
        swept = swept_settings(result.spec for result in own)
        identify = task == "identify"
        console.print(f"\n{task}{_IDENTIFY_KEY * identify}", style="bold")
        for table in [_damage_table(own, swept)] if identify else _tables(own, swept):
            console.print(table, width=None if console.is_terminal else 200, crop=False)
    for gap in dict.fromkeys(result.spec.gap for result in results if result.spec.gap):
        console.print(f"\nERP's gap point: gap={coordinates(gap)}", soft_wrap=True)
    _show_verdicts(verdicts(results, min_accuracy), console)


def _show_verdicts(found: Sequence[Verdict], console: Console) -> None:
    def step(title: str, headline: str, details: Sequence[str]) -> None:
        console.print(Text(f"\n{printable(title)}"), soft_wrap=True)
        console.print(Text(f"  {printable(headline)}", "bold"), soft_wrap=True)
        for text in details:
            console.print(Text(f"  {printable(text)}"), soft_wrap=True)

    shown = None
    for verdict in found:
        if verdict.measure != shown:
            shown = verdict.measure
            step("1. Which measure", shown.headline, shown.details)
        step(f"2. How to compute it: {verdict.title}", verdict.headline, verdict.details)


def _drawn_from(result: Result) -> str:
    how = "resampled to" if result.resampled else "those with"
    return f"{result.dataset}: drawn from {result.coverage}, {how} {result.spec.points} points."


def _tables(results: Sequence[Result], swept: Sequence[str]) -> list[Table]:
    shown = [c for c in _FIGURES if any(getattr(result, c) is not None for result in results)]
    parts = (
        [c for c in shown if c not in _CLUSTER_SCORES],
        [c for c in shown if c in _CLUSTER_SCORES],
    )
    tables: list[Table] = []
    for columns in parts if parts[1] else parts[:1]:
        rows = [
            ([result], [_FIGURES[column][1](getattr(result, column)) for column in columns])
            for result in results
        ]
        tables.append(
            _table([_FIGURES[column][0] for column in columns], rows, swept, status=not tables)
        )
    return tables


def _damage_table(results: Sequence[Result], swept: Sequence[str]) -> Table:
    """Measures against damage. Repeats share a cell."""
    others = [name for name in swept if name not in ("damage", "severity")]
    rows: dict[str, list[Result]] = {}
    for result in results:
        rows.setdefault(label(result.spec, others), []).append(result)

    def damage(result: Result) -> str:
        return " ".join(
            [result.spec.damage, *described(result.spec, ["severity"] * ("severity" in swept))]
        )

    def cell(runs: list[Result]) -> str:
        scores = [(r.mrr, r.top1) for r in runs if r.mrr is not None and r.top1 is not None]
        return "{:.2f}/{:.2f}".format(*map(fmean, zip(*scores, strict=True))) if scores else ""

    titles = list(dict.fromkeys(map(damage, results)))
    cells = [
        (runs, [cell([run for run in runs if damage(run) == title]) for title in titles])
        for runs in rows.values()
    ]
    return _table(titles, cells, others)


def _table(
    titles: Sequence[str],
    rows: Sequence[tuple[list[Result], list[str]]],
    swept: Sequence[str],
    status: bool = True,
) -> Table:
    figures = [Column(title, justify="right", no_wrap=True) for title in titles]
    measure, last = Column("measure", overflow="fold"), [Column("status", overflow="fold")] * status
    table = Table(
        measure, *figures, *last, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0)
    )
    for runs, cells in rows:
        marks = {
            "untrained": any(run.trained is False for run in runs),
            "resampled": any(run.resampled for run in runs),
            "busy": any(run.busy for run in runs),
        }
        statuses = dict.fromkeys(run.status for run in runs)
        notes = ", ".join([*statuses, *(mark for mark, holds in marks.items() if holds)])
        style = "red" if any(run.failed for run in runs) else None
        table.add_row(
            Text(printable(label(runs[0].spec, swept))), *cells, *[notes] * status, style=style
        )
    return table
