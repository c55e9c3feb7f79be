"""The kinds of exact index. Reading this loads neither numpy nor numba."""

# Each kind of index and the measures it serves; None is all of them.
EXACT_INDEXES: dict[str, frozenset[str] | None] = {
    "bounds": None,
    "scan": None,
    "dita": frozenset({"dtw", "erp"}),
    "dft": frozenset({"frechet", "hausdorff", "hausdorff_points"}),
}
