"""The run queue on workers. Only `errand.py` runs there; the history stays with the client."""
