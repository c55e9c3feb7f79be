"""Arrays as traced code sees them."""

from typing import Any

from llvmlite import ir

from measures.tracing.arithmetic import LLVM_TYPES
from measures.tracing.control import each
from measures.tracing.values import BUILDER, Number, Value, index, splat, vector_of


class Pointer:
    """Flat memory, indexed by number. With `lanes`, an item is a vector of that many numbers."""

    def __init__(self, raw: ir.Value, element: ir.Type, lanes: int = 0) -> None:
        self._raw, self._element, self.lanes = raw, element, lanes
        self._size = 4 if isinstance(element, ir.FloatType) else 8

    @classmethod
    def at(cls, address: Value, dtype: Any, lanes: int = 0) -> "Pointer":
        element = LLVM_TYPES[dtype]
        return cls(BUILDER.get().inttoptr(address.raw, element.as_pointer()), element, lanes)

    def __getitem__(self, item: Number) -> Value:
        return self.run(item * (self.lanes or 1), self.lanes)

    def __setitem__(self, item: Number, value: Value) -> None:
        address = self._address(item * (self.lanes or 1), self.lanes)
        BUILDER.get().store(splat(value, self.lanes).raw, address, align=self._size)

    def run(self, first: Number, lanes: int) -> Value:
        """That many consecutive numbers as one vector."""
        return Value(BUILDER.get().load(self._address(first, lanes), align=self._size))

    def poll(self, item: int) -> Value:
        """Read an integer that another thread may have written."""
        return Value(BUILDER.get().load_atomic(self._address(item, 0), "monotonic", 8))

    def _address(self, first: Number, lanes: int) -> ir.Value:
        builder = BUILDER.get()
        address = builder.gep(self._raw, [index(first).raw], inbounds=True)
        return builder.bitcast(address, vector_of(self._element, lanes).as_pointer())


def field_count(kind: Any) -> int:
    """The numbers in a record: `kind` is a named tuple's class, or `float` for just one."""
    return 1 if kind is float else len(kind._fields)


class Records:
    """`count` records in `memory` from `start` on. `end` is where the next array may begin.

    Records lie one after another, or with `by_field` as one array per field.
    """

    def __init__(
        self, memory: Any, start: Number, count: Number, kind: Any, *, by_field: bool = False
    ) -> None:
        fields = field_count(kind)
        starts = [start + field * (count if by_field else 1) for field in range(fields)]
        self._memory = memory
        self._starts = starts[0] if kind is float else kind(*starts)
        self._stride = 1 if by_field else fields
        self.end = start + count * fields

    def __getitem__(self, item: Number) -> Any:
        return each(lambda start: self._memory[start + item * self._stride], self._starts)

    def __setitem__(self, item: Number, record: Any) -> None:
        def store(start: Number, value: Number) -> None:
            self._memory[start + item * self._stride] = value

        each(store, self._starts, record)

    def run(self, first: Number, lanes: int) -> Any:
        """Consecutive records, held `by_field`, as one record of vectors."""
        return each(lambda start: self._memory.run(start + first, lanes), self._starts)
