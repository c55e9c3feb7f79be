"""Clustering that needs no full matrix."""
