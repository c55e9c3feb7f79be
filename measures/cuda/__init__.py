"""The CUDA back end: the par-scan, par-DP and par-enum schemes of Chang et al. (2024)."""
