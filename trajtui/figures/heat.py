"""Measures against kinds of damage, as a table of scores from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from trajtui.experiments.definitions.spec import DAMAGES, RunSpec
from trajtui.figures.families import Family

SCORE_NAMES = {"mrr": "mean reciprocal rank", "top1": "share ranked first"}


@dataclass(frozen=True)
class Row:
    label: str
    measure: str
    values: tuple[float | None, ...]


@dataclass(frozen=True)
class Heat:
    """The best row comes first."""

    columns: Sequence[tuple[str, str]]  # the kind, and its severity unless all are the usual
    rows: Sequence[Row]
    note: str = ""  # which problem it is, where there are several

    def is_best(self, row: Row, column: int) -> bool:
        """As far as the two decimals on show can tell."""
        shown = [cell_text(other.values[column]) for other in self.rows]
        return row.values[column] is not None and cell_text(row.values[column]) == max(shown)


def cell_text(value: float | None) -> str:
    """Only a perfect score shows as 1.00."""
    return "" if value is None else f"{min(value, 0.99) if value < 1 else value:.2f}"


def damage_heat(problem: Family, column: str) -> Heat | None:
    cells: dict[tuple[str, str], dict[tuple[str, float], float | None]] = {}
    for group in problem.having(column):
        spec = group.spec
        row = cells.setdefault((problem.label(group, ("damage", "severity")), spec.measure), {})
        row[spec.damage, spec.severity] = group.mean(column)
    if not cells:
        return None
    kinds = sorted(
        {kind for row in cells.values() for kind in row}, key=lambda k: (DAMAGES.index(k[0]), k[1])
    )
    usual = all(severity == RunSpec.severity for _, severity in kinds)
    columns = [(kind, "" if usual or kind == "none" else f"×{level:g}") for kind, level in kinds]
    rows = [Row(*names, tuple(map(row.get, kinds))) for names, row in cells.items()]
    # A row with gaps may have been spared the worst, so it ranks below the whole ones.
    rows.sort(key=lambda r: (r.values.count(None), -fmean(value or 0 for value in r.values)))
    return Heat(columns, rows)
