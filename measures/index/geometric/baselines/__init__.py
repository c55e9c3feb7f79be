"""DITA and DFT, the published indexes that `bounds` is compared with."""
