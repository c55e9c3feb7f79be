"""Measures against kinds of damage."""

from collections.abc import Iterable
from dataclasses import replace

from trajtui.experiments.definitions.result import Result
from trajtui.figures.families import families
from trajtui.figures.heat import SCORE_NAMES, damage_heat
from trajtui.ui.plots.chart import Figure

DAMAGE = "Damage"
_EMPTY = "Run the identify task to see how well each measure recognises a damaged trip."


def damage(results: Iterable[Result], column: str = "mrr") -> Figure:
    """A heat map for each problem among the identify runs. A small panel shows the last."""
    identified = families(result for result in results if result.spec.task == "identify")
    problems = [problem for family in identified for problem in family.problems()]
    charts = [
        replace(heat, note=problem.conditions() if len(problems) > 1 else "")
        for problem in problems
        if (heat := damage_heat(problem, column))
    ]
    if not charts:
        return Figure(DAMAGE, empty=_EMPTY)
    title = f"{DAMAGE} (twin's {SCORE_NAMES[column]})" if column == "mrr" else f"{DAMAGE} (top-1)"
    return Figure(title, charts, caption="1 is perfect · * best", main=len(charts) - 1)
