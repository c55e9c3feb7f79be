"""Exact trajectory similarity measures."""
