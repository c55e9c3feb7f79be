"""Turning results into figures to plot."""
