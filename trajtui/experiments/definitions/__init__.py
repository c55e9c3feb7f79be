"""The words that every stage uses: a run's spec and settings, its events, and its result."""
