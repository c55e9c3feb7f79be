"""The CPU back end: SIMD kernels traced from the rules, and the numba loops that feed them."""
