"""Results as `trajtui run` prints them."""

from collections.abc import Callable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from trajtui.experiments.analysis.comparison import label, swept_settings
from trajtui.experiments.analysis.verdict import verdicts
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
    "pair_recall": ("recall", formatting.score),
}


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
    swept = swept_settings(result.spec for result in results)
    for text in dict.fromkeys(_drawn_from(result) for result in results if result.coverage):
        console.print(f"\n{printable(text)}", soft_wrap=True)
    for task in dict.fromkeys(result.spec.task for result in results):
        table = _table([result for result in results if result.spec.task == task], swept)
        console.print(f"\n{task}", style="bold")
        console.print(table, width=None if console.is_terminal else 200, crop=False)
    for gap in dict.fromkeys(result.spec.gap for result in results if result.spec.gap):
        console.print(f"\nERP's gap point: gap={coordinates(gap)}", soft_wrap=True)
    for verdict in verdicts(results, min_accuracy):
        console.print(f"\n{printable(verdict.title)}", style="bold", soft_wrap=True)
        for text in (verdict.headline, *verdict.details):
            console.print(f"  {text}", soft_wrap=True)


def _drawn_from(result: Result) -> str:
    how = "resampled to" if result.resampled else "those with"
    return f"{result.dataset}: drawn from {result.coverage}, {how} {result.spec.points} points."


def _table(results: Sequence[Result], swept: Sequence[str]) -> Table:
    shown = {
        column: how
        for column, how in _FIGURES.items()
        if any(getattr(result, column) is not None for result in results)
    }
    figures = [Column(title, justify="right", no_wrap=True) for title, _ in shown.values()]
    measure, status = Column("measure", overflow="fold"), Column("status", overflow="fold")
    table = Table(
        measure, *figures, status, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0)
    )
    for result in results:
        cells = [text(getattr(result, column)) for column, (_, text) in shown.items()]
        marks = {
            "untrained": result.trained is False,
            "resampled": result.resampled,
            "busy": result.busy,
        }
        notes = ", ".join([result.status, *(mark for mark, holds in marks.items() if holds)])
        style = "red" if result.failed else None
        table.add_row(label(result.spec, swept), *cells, notes, style=style)
    return table
