"""Raise this with any change that alters a result: cached truth and models are keyed by it."""

__version__ = "1.6.0"
