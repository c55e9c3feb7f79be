"""What only a GPU's threads do. All the threads of a warp must reach an exchange together."""

from llvmlite import ir

from measures.tracing.arithmetic import most
from measures.tracing.memory import Pointer
from measures.tracing.values import BUILDER, Value, call

WARP = 32
_INT = ir.IntType(32)
_SHARED_MEMORY = 3  # an address space of NVIDIA's
_UP, _BUTTERFLY = 1, 3  # kinds of shuffle


def place() -> tuple[Value, Value, Value, Value]:
    """This thread's number, how many its block has, that block's number, and how many there are."""
    thread, threads, block, blocks = (
        call(f"llvm.nvvm.read.ptx.sreg.{name}.x", _INT)
        for name in ("tid", "ntid", "ctaid", "nctaid")
    )
    return thread, threads, block, blocks


def barrier() -> None:
    """Wait for the whole block, and see what it wrote."""
    call("llvm.nvvm.barrier0", ir.VoidType())


def from_below(value: Value) -> Value:
    """The float that the thread before this one holds."""
    builder = BUILDER.get()
    if isinstance(value.element, ir.FloatType):
        moved = _shuffle(_UP, builder.bitcast(value.raw, _INT), 1)
    else:
        long = ir.IntType(64)
        bits = builder.bitcast(value.raw, long)
        low, high = (
            builder.zext(_shuffle(_UP, builder.trunc(half, _INT), 1), long)
            for half in (bits, builder.lshr(bits, long(32)))
        )
        moved = builder.or_(low, builder.shl(high, long(32)))
    return Value(builder.bitcast(moved, value.element))


def largest(count: Value) -> Value:
    """The largest that any thread of the warp holds."""
    for distance in (1, 2, 4, 8, 16):
        count = most(count, Value(_shuffle(_BUTTERFLY, count.raw, distance)))
    return count


def shared_memory_if(condition: Value, otherwise: Pointer) -> Pointer:
    """The block's shared memory, of the size that the launch gives it, as float64."""
    builder, double = BUILDER.get(), ir.DoubleType()
    area = ir.GlobalVariable(builder.module, ir.ArrayType(double, 0), "work", _SHARED_MEMORY)
    area.linkage, area.align = "external", 8
    first = builder.bitcast(
        builder.addrspacecast(area, area.value_type.as_pointer()), double.as_pointer()
    )
    return Pointer(builder.select(condition.raw, first, otherwise.raw), double)


def _shuffle(kind: int, bits: ir.Value, distance: int) -> ir.Value:
    every_thread, limit = _INT(-1), _INT(0 if kind == _UP else WARP - 1)
    result = ir.LiteralStructType([_INT, ir.IntType(1)])
    arguments = every_thread, _INT(kind), bits, _INT(distance), limit
    return BUILDER.get().extract_value(call("llvm.nvvm.shfl.sync.i32", result, *arguments).raw, 0)
