"""Arrays as traced code sees them."""

from typing import Any

from llvmlite import ir

from measures.tracing.arithmetic import LLVM_TYPES
from measures.tracing.control import each
from measures.tracing.values import BUILDER, Number, Value, index, on_gpu, splat, vector_of

_GLOBAL_MEMORY = 1  # an address space of NVIDIA's


class Pointer:
    """Flat memory, indexed by number. With `lanes`, an item is a vector of that many numbers."""

    def __init__(self, raw: ir.Value, element: ir.Type, lanes: int = 0) -> None:
        self.raw, self._element, self.lanes = raw, element, lanes
        self._size = 4 if isinstance(element, ir.FloatType) else 8

    @classmethod
    def at(cls, address: Value, dtype: Any, lanes: int = 0) -> "Pointer":
        builder, element = BUILDER.get(), LLVM_TYPES[dtype]
        if not on_gpu():
            return cls(builder.inttoptr(address.raw, element.as_pointer()), element, lanes)
        raw = builder.inttoptr(address.raw, element.as_pointer(_GLOBAL_MEMORY))
        return cls(builder.addrspacecast(raw, element.as_pointer()), element)

    def after(self, items: Number) -> "Pointer":
        return Pointer(self._address(items * (self.lanes or 1), 0), self._element, self.lanes)

    def view(self, dtype: Any) -> "Pointer":
        element = LLVM_TYPES[dtype]
        return Pointer(BUILDER.get().bitcast(self.raw, element.as_pointer()), element)

    def __getitem__(self, item: Number) -> Value:
        return self.run(item * (self.lanes or 1), self.lanes)

    def __setitem__(self, item: Number, value: Value) -> None:
        address = self._address(item * (self.lanes or 1), self.lanes)
        BUILDER.get().store(splat(value, self.lanes).raw, address, align=self._size)

    def run(self, first: Number, lanes: int) -> Value:
        """That many consecutive numbers as one vector."""
        return Value(BUILDER.get().load(self._address(first, lanes), align=self._size))

    def put(self, first: Number, vector: Value) -> None:
        BUILDER.get().store(vector.raw, self._address(first, vector.lanes), align=self._size)

    def poll(self, item: Number) -> Value:
        """Read an integer that another thread may have written, and see its earlier writes."""
        return Value(BUILDER.get().load_atomic(self._address(item, 0), "acquire", 8))

    def publish(self, item: Number, value: Value) -> None:
        BUILDER.get().store_atomic(value.raw, self._address(item, 0), "release", 8)

    def count(self, item: Number) -> Value:
        """Add one to an integer that threads share, and give what it was."""
        return Value(
            BUILDER.get().atomic_rmw("add", self._address(item, 0), index(1).raw, "acq_rel")
        )

    def _address(self, first: Number, lanes: int) -> ir.Value:
        builder = BUILDER.get()
        address = builder.gep(self.raw, [index(first).raw], inbounds=True)
        return builder.bitcast(address, vector_of(self._element, lanes).as_pointer())


def field_count(kind: Any) -> int:
    """The numbers in a record: `kind` is a named tuple's class, or `float` for just one."""
    return 1 if kind is float else len(kind._fields)


class Records:
    """`count` records in `memory` from `start` on. `end` is where the next array may begin.

    Records lie one after another, or with `by_field` as one array per field. With `every`, they
    take each so-manyth place, and leave the others to neighbouring threads.
    """

    def __init__(
        self,
        memory: Pointer,
        start: Number,
        count: Number,
        kind: Any,
        *,
        by_field: bool = False,
        every: Number = 1,
    ) -> None:
        fields = field_count(kind)
        offsets = [field * (count if by_field else 1) for field in range(fields)]
        self._memory = memory.after(start)
        self._offsets = offsets[0] if kind is float else kind(*offsets)
        self._stride = every * (1 if by_field else fields)
        self.end = start + count * fields * every

    def __getitem__(self, item: Number) -> Any:
        return each(self._memory.after(item * self._stride).__getitem__, self._offsets)

    def __setitem__(self, item: Number, record: Any) -> None:
        each(self._memory.after(item * self._stride).__setitem__, self._offsets, record)

    def run(self, first: Number, lanes: int) -> Any:
        """Consecutive records, held `by_field`, as one record of vectors."""
        return each(lambda offset: self._memory.run(offset + first, lanes), self._offsets)

    def put(self, first: Number, record: Any) -> None:
        """Store a record of vectors as consecutive records, which must lie `by_field`."""
        each(self._memory.after(first).put, self._offsets, record)
