"""Parsers of one cell, or one column of cells, whatever file they come from."""
