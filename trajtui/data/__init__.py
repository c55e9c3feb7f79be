"""Readers, cleaning, projection, the demo city and downloads."""
