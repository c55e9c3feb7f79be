"""Filters that bound a distance from below by the geometry of two trajectories."""
