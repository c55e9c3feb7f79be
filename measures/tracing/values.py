"""A number, or a vector of them, in code that is being traced."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeAlias

from llvmlite import ir

Number: TypeAlias = Any  # a Value while tracing, else a Python or NumPy number

BUILDER: ContextVar[ir.IRBuilder] = ContextVar("builder")


def _arithmetic(on_floats: str, on_integers: str, swapped: bool = False) -> Callable[..., "Value"]:
    def operator(self: "Value", other: Number) -> "Value":
        operands = matched(other, self) if swapped else matched(self, other)
        instruction = on_floats if self.is_float else on_integers
        return Value(getattr(BUILDER.get(), instruction)(*operands))

    return operator


def _comparison(symbol: str) -> Callable[..., Any]:
    def operator(self: "Value", other: Number) -> "Value":
        builder = BUILDER.get()
        compare = builder.fcmp_ordered if self.is_float else builder.icmp_signed
        return Value(compare(symbol, *matched(self, other)))

    return operator


class Value:
    """An LLVM value with Python's operators. A scalar that meets a vector fills every lane."""

    def __init__(self, raw: ir.Value) -> None:
        self.raw = raw

    @property
    def lanes(self) -> int:
        """How many numbers it holds; 0 for a scalar."""
        return self.raw.type.count if isinstance(self.raw.type, ir.VectorType) else 0

    @property
    def element(self) -> ir.Type:
        return self.raw.type.element if self.lanes else self.raw.type

    @property
    def is_float(self) -> bool:
        return not isinstance(self.element, ir.IntType)

    def __bool__(self) -> bool:
        raise TypeError("A traced value is not known yet: use select() or when(), not if.")

    def __invert__(self) -> "Value":
        return Value(BUILDER.get().not_(self.raw))

    def __neg__(self) -> "Value":
        return -0.0 - self if self.is_float else 0 - self

    def __abs__(self) -> "Value":
        on_nvidia = "__nv_fabsf" if is_gpu_float32(self) else "__nv_fabs"
        return call(on_nvidia if on_gpu() else f"llvm.fabs.{suffix(self)}", self.raw.type, self.raw)

    def __mul__(self, other: Number) -> "Value":
        builder, operands = BUILDER.get(), matched(self, other)
        if self.is_float and on_gpu():
            # NVIDIA's compilers fuse a plain product into the next sum, which rounds differently.
            exact = "__nv_fmul_rn" if isinstance(self.element, ir.FloatType) else "__nv_dmul_rn"
            return call(exact, self.element, *operands)
        return Value((builder.fmul if self.is_float else builder.mul)(*operands))

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __rmul__ = __mul__
    __sub__ = _arithmetic("fsub", "sub")
    __rsub__ = _arithmetic("fsub", "sub", swapped=True)
    __truediv__ = _arithmetic("fdiv", "")
    __rtruediv__ = _arithmetic("fdiv", "", swapped=True)
    __floordiv__ = _arithmetic("", "udiv")
    __mod__ = _arithmetic("", "urem")
    __and__ = _arithmetic("", "and_")
    __or__ = _arithmetic("", "or_")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")
    __eq__ = _comparison("==")
    __ne__ = _comparison("!=")


def vector_of(element: ir.Type, lanes: int) -> ir.Type:
    return ir.VectorType(element, lanes) if lanes else element


def constant(number: float, element: ir.Type) -> Value:
    kind = int if isinstance(element, ir.IntType) else float
    return Value(ir.Constant(element, kind(number)))


def on_gpu() -> bool:
    return BUILDER.get().module.triple.startswith("nvptx")


def is_gpu_float32(number: Number) -> bool:
    return isinstance(number, Value) and isinstance(number.element, ir.FloatType) and on_gpu()


def index(number: Number) -> Value:
    """An integer as the device counts: a GPU takes two or three instructions for one of 64 bits."""
    kind = ir.IntType(32 if on_gpu() else 64)
    if not isinstance(number, Value):
        return constant(number, kind)
    return number if number.element == kind else Value(BUILDER.get().trunc(number.raw, kind))


def shuffle(first: ir.Value, second: ir.Value, picks: list[int]) -> ir.Value:
    """Lanes picked from two vectors laid end to end."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return BUILDER.get().shuffle_vector(first, second, mask)


def splat(value: Value, lanes: int) -> Value:
    """A scalar in every lane. A vector stays as it is."""
    if value.lanes or not lanes:
        return value
    empty = ir.Constant(ir.VectorType(value.element, lanes), None)
    first = BUILDER.get().insert_element(empty, value.raw, index(0).raw)
    return Value(shuffle(first, empty, [0] * lanes))


def matched(*numbers: Number, lanes: int = 0) -> list[ir.Value]:
    """The operands in one type. Python numbers adopt that of the values, and float32 widens."""
    values = [number for number in numbers if isinstance(number, Value)]
    lanes = max(lanes, *(value.lanes for value in values))
    element = next((v.element for v in values if v.element == ir.DoubleType()), values[0].element)

    def typed(number: Number) -> Value:
        if not isinstance(number, Value):
            return constant(number, element)
        if number.element == ir.FloatType() != element:
            return Value(BUILDER.get().fpext(number.raw, vector_of(element, number.lanes)))
        return number

    return [splat(typed(number), lanes).raw for number in numbers]


def call(name: str, result: ir.Type, *arguments: ir.Value) -> Value:
    """Call an intrinsic of LLVM, or a function of NVIDIA's libdevice."""
    builder = BUILDER.get()
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, signature, name)
    return Value(builder.call(function, arguments))


def suffix(value: Value) -> str:
    """How the names of intrinsics spell its type."""
    return f"v{value.lanes}" * bool(value.lanes) + value.element.intrinsic_name
