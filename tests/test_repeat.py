import pytest

from benchmarks.repeat import merged


def test_figures_that_vary_get_their_median_and_spread():
    runs = [
        f"| dtw | 1,000 | {gain}x | {n} |\n"
        for gain, n in [("2.0", 990), ("2.2", "1,010"), ("1.8", "1,000")]
    ]
    assert merged(runs) == "| dtw | 1,000 | 2.0x ±10% | 1,000 ±1% |\n"


def test_runs_that_say_different_things_are_not_merged():
    with pytest.raises(ValueError, match="differ"):
        merged(["1.0 equal", "1.0 DIFFER"])
