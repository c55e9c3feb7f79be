"""Pruning for the measures that count what lies within `eps`: points, or seconds."""
