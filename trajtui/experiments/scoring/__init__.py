"""How good a run's answer is."""
