"""Preparing one run's task and measure, and timing them."""
