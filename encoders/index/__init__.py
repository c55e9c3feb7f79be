"""Nearest neighbours under a learned measure."""

from encoders.index.vector import VectorIndex

__all__ = ["VectorIndex"]
