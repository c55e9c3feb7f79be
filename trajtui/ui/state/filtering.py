"""The history's filter: words to find, and tests such as `k=10` or `total_s<0.5`."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

from measures.errors import InputError, require_choice
from trajtui.experiments.definitions.result import COLUMNS, Result

_TEST = re.compile(r"(\w+)(<=|>=|!=|=|<|>)(.*)")
_OPERATORS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def filtered(results: Sequence[Result], query: str) -> Sequence[Result]:
    """Those that pass every term. Raises `InputError` for an unknown column."""
    for term in query.lower().split():
        results = list(filter(_test_for(term), results))
    return results


def _test_for(term: str) -> Callable[[Result], bool]:
    if not (match := _TEST.fullmatch(term)):
        return lambda result: term in _words(result)
    name, sign, wanted = match.groups()
    require_choice("column", name, COLUMNS)
    compare = _OPERATORS[sign]

    def test(result: Result) -> bool:
        value = _value(result, name)
        if value is None or not wanted:
            return not wanted
        if isinstance(value, str | bool):
            return bool(compare(str(value).lower(), wanted))
        return bool(compare(value, _number(name, wanted)))

    return test


def _value(result: Result, name: str) -> Any:
    spec = result.spec
    if hasattr(spec, name):
        used = getattr(result, f"{name}_used", "")  # as the column has it
        return used or (getattr(spec, name) if spec.applies(name) else None)
    return getattr(result if hasattr(result, name) else spec.load, name)


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name} is a number.", f"Write it as in {name}<10.") from None


def _words(result: Result) -> str:
    spec = result.spec
    words = spec.measure, spec.task, spec.index, spec.device, result.status, result.dataset
    return " ".join([*words, result.started_at[:10]]).lower()
