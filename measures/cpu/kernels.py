"""Compiling a measure's rule into C functions. The loops that call them serve every measure."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from measures.compiling.jit import callback, inline
from measures.cpu import alignment, enumeration, strips
from measures.cpu.calls import pointer
from measures.cpu.crew import Crew
from measures.cpu.layout import MOST_LANES, STOP, Kernels
from measures.cpu.pulse import Pulse
from measures.cpu.tiles import Tile, interleave
from measures.rules import measure_of, rule_of, working_precision
from measures.rules.base import Alignment, Scan
from measures.rules.settings import SETTING_COUNT
from measures.rules.sphere import Spot
from measures.rules.tracks import Span
from measures.rules.whole.rule import Whole, in_order
from measures.tracing.arithmetic import zero
from measures.tracing.functions import traced
from measures.tracing.memory import Pointer, field_count
from measures.tracing.simd import lane_count
from measures.tracing.values import Value

# A wavefront waits on its own last step, so it works on several registers at a time.
_REGISTERS_PER_PAIR, _REGISTERS_PER_LONG_PAIR = 2, 4
# Every function takes the address of its arguments, which are integers: addresses and counts.
_SIGNATURE = types.float64(types.int64)
_KEPT: list[CFunc] = []  # an address is good only while its function lives


@cache
def kernels_for(name: str, precision: str) -> Kernels:
    """All that batches of this measure need, compiled or loaded now."""
    precision = working_precision(name, precision)
    rule, real = rule_of(name), np.dtype(precision).type
    if isinstance(rule, Scan | Whole):
        scan = _pair_kernel(name, precision)
        at_a_time = MOST_LANES if isinstance(rule, Scan) else 1  # pairs that a thread claims
        fields = field_count(Spot) if getattr(rule, "on_sphere", False) else 0
        return Kernels(scan, 0, 0, 0, at_a_time, fields, 0)
    lanes = lane_count(real)
    return Kernels(
        pair=_pair_kernel(name, precision),
        long_pair=_compile(f"{name}_{precision}_long", partial(_long_pair, rule, real), 10),
        block=_compile(f"{name}_{precision}_block", partial(_block, rule, real, lanes), 5),
        interleave=_interleave_kernel(lanes, rule.timed),
        lanes=lanes,
        fields=field_count(rule.point_type) + field_count(getattr(rule, "cell_type", float)),
        rebased=rule.sums and real is np.float32,
    )


@cache
def _pair_kernel(name: str, precision: str) -> int:
    rule = rule_of(name)
    if isinstance(rule, Scan) and rule.on_sphere:
        return _compile(f"{name}_pair", partial(_scan_on_sphere, rule), 9)
    if isinstance(rule, Scan):
        return _keep(callback(_scan(rule), _SIGNATURE, f"{name}_pair"))
    if isinstance(rule, Whole):
        return _whole_kernel(measure_of(name))
    return _compile(f"{name}_{precision}_pair", partial(_pair, rule, np.dtype(precision).type), 9)


@cache
def _whole_kernel(measure: str) -> int:
    """One serves the plane and the sphere."""
    return _keep(callback(_whole(rule_of(measure)), _SIGNATURE, f"{measure}_pair"))


@cache
def _interleave_kernel(lanes: int, timed: bool) -> int:
    return _compile(f"interleave_{lanes}_{2 + timed}", partial(interleave, lanes, timed), 3)


def _block(kind: Any, real: Any, lanes: int, *arguments: Value) -> None:
    rows, columns, settings, scratch, out = arguments
    a, b = Tile(rows, lanes, kind.timed), Tile(columns, lanes, kind.timed)
    family: Any = alignment if issubclass(kind, Alignment) else enumeration
    values = family.block(kind(_read(settings), real, a, b), a, b, Pointer.at(scratch, real, lanes))
    Pointer.at(out, np.float64, lanes)[0] = values


def _pair(kind: Any, real: Any, *arguments: Value) -> Value:
    family, *given = _one_pair(kind, real, _REGISTERS_PER_PAIR, arguments)
    return family.pair(*given)


def _long_pair(kind: Any, real: Any, *arguments: Value) -> None:
    family, rule, *given, pulse = _one_pair(kind, real, _REGISTERS_PER_LONG_PAIR, arguments[:-1])
    family.long_pair(rule, *given, pulse, Crew(arguments[-1], rule.n, pulse))


def _one_pair(kind: Any, real: Any, registers: int, arguments: Sequence[Value]) -> tuple[Any, ...]:
    """The module that serves such a pair, and its arguments."""
    a_points, n, a_width, b_points, m, b_width, settings, scratch, pulse = arguments
    a = Span(Pointer.at(a_points, np.float64), n, a_width)
    b = Span(Pointer.at(b_points, np.float64), m, b_width)
    family = strips if issubclass(kind, Alignment) else enumeration
    registers = min(registers, getattr(kind, "rows_per_pass", registers))
    rule, lanes = kind(_read(settings), real, a, b), registers * lane_count(real)
    return family, rule, a, b, Pointer.at(scratch, real), lanes, Pulse(pulse)


def _scan_on_sphere(rule: Any, *arguments: Value) -> Value:
    a_points, n, a_width, b_points, m, b_width, _, scratch, _ = arguments
    a = Span(Pointer.at(a_points, np.float64), n, a_width)
    b = Span(Pointer.at(b_points, np.float64), m, b_width)
    return rule.total_on_sphere(a, b, 0, m, lane_count(np.float64), Pointer.at(scratch, np.float64))


def _scan(rule: Scan) -> Callable[..., float]:
    terms, total = rule.terms, rule.total

    def scan(address: int) -> float:
        a, b, settings = _arrays(address)
        count = terms(a, b, settings)
        return total(a, b, settings, np.int64(0), count) if count else 0.0

    return scan


def _whole(rule: Whole) -> Callable[..., float]:
    value = rule.value

    def whole(address: int) -> float:
        a, b, settings = _arrays(address)
        a, b = in_order(a, b)
        return value(a, b, settings, pointer(address, np.int64)[8] + 8 * STOP)

    return whole


@inline
def _arrays(address: int) -> tuple[Any, Any, Any]:
    arguments = pointer(address, np.int64)
    a = numba.carray(pointer(arguments[0], np.float64), (arguments[1], arguments[2]))
    b = numba.carray(pointer(arguments[3], np.float64), (arguments[4], arguments[5]))
    return a, b, numba.carray(pointer(arguments[6], np.float64), SETTING_COUNT)


def _read(settings: Value) -> list[Value]:
    """Read once, up front: the compiler cannot know that stores to scratch leave them alone."""
    return [Pointer.at(settings, np.float64)[k] for k in range(SETTING_COUNT)]


def _compile(name: str, function: Callable[..., Value | None], arity: int) -> int:
    def unpack(address: Value) -> Value:
        result = function(*(Pointer.at(address, np.int64)[k] for k in range(arity)))
        return zero(np.float64) if result is None else result

    body = traced(unpack, types.float64, intrinsic)

    def entry(arguments: int) -> float:
        return body((arguments,))

    return _keep(callback(entry, _SIGNATURE, name))


def _keep(compiled: CFunc) -> int:
    _KEPT.append(compiled)
    return compiled.address
