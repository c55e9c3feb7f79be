"""Compiling with numba, and keeping the result on disk."""
