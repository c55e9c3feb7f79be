"""Readers of binary formats. Each imports its library only when it meets such a file."""
