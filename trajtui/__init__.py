"""Compare trajectory similarity measures by time, memory and accuracy."""

__version__ = "1.0.0"
