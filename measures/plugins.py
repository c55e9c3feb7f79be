"""The user's own exact measure."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from measures.catalog import MEASURES, Family, Measure
from measures.errors import InputError
from measures.user_code.digest import digest_of
from measures.user_code.registry import Plugin, enter, one_line, require_fit_name, usual_values

_PARAMETERS = {key: value for m in MEASURES.values() for key, value in m.parameters.items()}
_REFUSED = {"ground": 'A plug-in works on the plane: choose ground="plane", or --ground plane.'}


def register(
    name: str,
    function: Any,
    *,
    summary: str = "",
    needs_time: bool = False,
    higher_is_closer: bool = False,
    symmetric: bool = False,
    parameters: Iterable[str] = (),
    reference: Callable[..., float] | None = None,
) -> None:
    """Add a measure that every function, index and command then takes by `name`.

    `function(a, b)` gets two read-only arrays of shape (n, 2), or with `needs_time` (n, 3), and
    returns a finite number. Declaring it `symmetric` halves the work of a square matrix.
    `parameters` names those of ours, such as `eps`, that it takes as keywords.

    In its place may stand an `Alignment`, an `Enumeration` or a `Scan`, which gets SIMD and CUDA
    kernels. A rule must be symmetric; that and any plain `reference` are checked at first use.
    """
    require_fit_name(name)
    defaults, family = usual_values("parameter", parameters, _PARAMETERS), _family_of(function)
    plain = family == "whole"
    if plain:
        _require_callable(name, function, defaults)
    if reference is not None:
        _require_callable(f"{name}'s reference", reference, defaults)
    needs_time = bool(needs_time or (not plain and getattr(function, "timed", False)))
    declared = name, needs_time, bool(higher_is_closer), bool(symmetric), sorted(defaults)
    digest, files = digest_of(function, *declared)
    record = Measure(
        name,
        name,
        family,
        one_line(summary, function),
        needs_time=needs_time,
        higher_is_closer=bool(higher_is_closer),
        parameters=defaults,
        float64_only=family in ("whole", "scan"),
        cpu_only=plain,
        symmetric=bool(symmetric) or not plain,
        plugin=digest,
        refuses=_REFUSED,
    )
    code = function if plain else _ready(function, needs_time)
    enter(name, Plugin(code, digest, files, MEASURES, reference), record)


def _family_of(code: Any) -> Family:
    if base := sys.modules.get("measures.rules.base"):  # else it is no rule, and numba can wait
        if isinstance(code, base.Scan):
            return "scan"
        if isinstance(code, type) and issubclass(code, base.Alignment | base.Enumeration):
            return "dp" if issubclass(code, base.Alignment) else "enumeration"
    return "whole"


def _ready(rule: Any, needs_time: bool) -> Any:
    if isinstance(rule, type):  # kernels that are not told leave the times out
        return type(rule.__name__, (rule,), {"timed": needs_time})
    from measures.compiling.jit import inline

    for part in filter(inspect.isfunction, (rule.terms, rule.total)):
        inline(part)
    return rule


def _require_callable(name: str, function: Any, keywords: Mapping[str, Any]) -> None:
    form = ", ".join(["a", "b", *keywords])
    unfit = InputError(
        f"{name} cannot be called as function({form}).",
        "Give a function of two arrays, an Alignment or Enumeration class, or a Scan.",
    )
    if not callable(function) or isinstance(function, type):
        raise unfit
    try:
        inspect.signature(function).bind(None, None, **keywords)
    except TypeError:
        raise unfit from None
    except ValueError:  # a compiled function need not tell its signature
        return
