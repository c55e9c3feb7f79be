"""Plain Python that becomes machine code by being run once, inside numba's compiler.

A traced function is handed `Value`s in place of numbers, and each operation on them emits one
LLVM instruction. A `Value` may be a scalar or a whole SIMD register, so one cell rule serves the
CPU's lanes and a GPU thread. Given ordinary numbers the same function just computes.

Python's own `if` and `for` act while tracing: they choose and unroll. Choices and loops of the
compiled code are `select`, `when` and `loop`. Nothing is reordered or fused behind the code's
back, so a rule rounds alike wherever it is used.
"""
