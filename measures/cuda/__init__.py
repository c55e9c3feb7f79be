"""The CUDA back end.

`backend` turns a call into launches, `shapes` fits each to the GPU, and `driver` starts it.
On the GPU, `kernels` gives each `team` of threads a pair for `alignment`, `enumeration` or `scan`.
"""
