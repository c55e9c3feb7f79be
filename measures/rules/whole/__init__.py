"""The family of measures that work on a whole pair at once, and what its members share."""
