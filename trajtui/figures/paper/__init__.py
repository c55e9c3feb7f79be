"""Figures for print, drawn with matplotlib. Import `document` only when a file is asked for."""
