"""Loaded data, kept so that it opens at once the next time."""
