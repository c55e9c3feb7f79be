"""Plain controls that know nothing of experiments."""
