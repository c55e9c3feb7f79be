"""What the Python, numba and traced sides of the CPU back end agree on."""

from typing import NamedTuple

# A trajectory is a row of three integers: where its points lie, how many, and their width.
ADDRESS, LENGTH, WIDTH = range(3)
SPAN_BYTES = 3 * 8
# Each worker has a pulse: it is told to stop through one slot and counts cells in the other.
STOP, DONE = range(2)

# The area of a long pair's crew: two counters and the value, a counter for each piece of the
# shorter side, and then what its kernel shares.
CLAIMED, FINISHED, RESULT, PIECES = range(4)
SMALLEST_PIECE = 4  # the fewest lanes of any vector

CACHE_LINE = 64
MOST_LANES = 16
# Records that a one-pair kernel may touch beyond either end of a trajectory.
MARGIN = 4 * MOST_LANES


class Kernels(NamedTuple):
    """The addresses of one measure's compiled functions, and what they need."""

    pair: int  # one pair, spread over the lanes
    long_pair: int  # one with over `LONG` points a side, which a crew of threads can share
    block: int  # one pair to a lane; 0 if the measure has no such kernel
    interleave: int
    lanes: int
    fields: int  # numbers of scratch memory for each point
    rebased: int  # whether a long pair's rounding depends on which side gives the rows
