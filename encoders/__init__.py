"""Learned trajectory similarity measures."""
