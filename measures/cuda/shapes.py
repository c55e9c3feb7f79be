"""Fitting a launch to a GPU: which kernel, how many threads to a pair, and how many blocks."""

from functools import lru_cache
from typing import NamedTuple

from measures.cuda import scan
from measures.cuda.kernels import Variant
from measures.cuda.team import WORD
from measures.errors import TooLargeError
from measures.parameters import MOST_GPU_THREADS
from measures.rules import LONG, working_precision
from measures.tracing.warp import WARP

# Pairs share a launch only if their longer sides lie between the same two of these.
TIERS = (256, LONG)
SHARED_BYTES = 48 * 1024  # what every GPU gives a block without being asked
MOST_WORK_BYTES = 256 << 20
_BLOCK = 256  # in a larger one, threads must ration its 65,536 registers
_ENOUGH_WARPS = 8  # to a multiprocessor: two for each of its schedulers
_MOST_BLOCKS = 16  # to a multiprocessor: what every GPU can hold at once
_LENGTH_STEP = 16  # lengths are rounded up, so that one batch's shape serves the next
_MOST_WORDS = 1 << 30  # that 32 bits can index as float32


class Shape(NamedTuple):
    variant: Variant
    shorter: int  # the lengths that work memory is laid out for
    longer: int
    team_size: int
    blocks: int
    threads: int  # in a block
    shared_bytes: int
    work_bytes: int  # for all the blocks; 0 if they work in shared memory


class Planner(NamedTuple):
    name: str
    precision: str
    threads: int | None  # to a pair, if the caller has chosen
    processors: int

    def shape(self, pairs: int, shorter: int, longer: int) -> Shape:
        """For that many pairs of one tier, whose sides have at most these lengths."""
        return self._shape(
            pairs, shorter + -shorter % _LENGTH_STEP, longer + -longer % _LENGTH_STEP
        )

    @lru_cache(maxsize=1024)  # noqa: B019  a planner is a few numbers
    def _shape(self, pairs: int, shorter: int, longer: int) -> Shape:
        long, asked = longer > LONG, self.threads
        in_warp = not long and (asked or 1) <= WARP
        bound = WARP if in_warp else _BLOCK if (asked or 1) <= _BLOCK else MOST_GPU_THREADS
        precision = working_precision(self.name, self.precision, long=long)
        variant = Variant(self.name, precision, bound)
        words = variant.words(shorter, longer)
        if words >= _MOST_WORDS:
            problem = f"A trajectory of about {longer:,} points is too long for a GPU."
            raise TooLargeError(problem, "Simplify or split it, or use the CPU.")
        if in_warp:
            size = asked or self._team_size(variant, pairs, longer, words)
            threads, teams = WARP, WARP // size
        else:
            size = threads = asked or _BLOCK
            teams = 1
        block_bytes = teams * words * WORD
        blocks = min(-(-pairs // teams), _MOST_BLOCKS * self.processors)
        if not in_warp and block_bytes <= SHARED_BYTES:
            return Shape(variant, shorter, longer, size, blocks, threads, block_bytes, 0)
        blocks = min(blocks, max(MOST_WORK_BYTES // block_bytes, 1))
        return Shape(variant, shorter, longer, size, blocks, threads, 0, blocks * block_bytes)

    def _team_size(self, variant: Variant, pairs: int, longer: int, words: int) -> int:
        """The fewest threads to a pair that keep the GPU busy, since fewer waste less."""
        if variant.family is scan:  # its sum would round differently from launch to launch
            return 1
        at_once = min(pairs, MOST_WORK_BYTES // (words * WORD))
        wanted, width = (
            _ENOUGH_WARPS * self.processors * WARP,
            variant.family.width(variant.rule, variant.real),
        )
        size = 1
        while size < WARP and at_once * size < wanted and size * width < longer:
            size *= 2
        return size
