"""Places on the globe as vectors in metres from its centre, and the great circles between them.

All is float64. What is marked `inline` serves traced rules and numba code alike. No
sine or arcsine comes from a library: polynomials fill SIMD lanes, and round alike on any device.
"""

import math
from typing import NamedTuple

from measures.compiling.jit import inline
from measures.globe import RADIUS
from measures.tracing.arithmetic import least, like, most, multiply_add, select, sqrt
from measures.tracing.control import rarely
from measures.tracing.simd import quick_sqrt
from measures.tracing.values import Number

HALF_WAY = math.pi * RADIUS
_DIAMETER_SQUARED = 4 * RADIUS**2
_ROUNDER = 1.5 * 2.0**52  # adding it leaves no bits for a fraction
# Taylor's series, which is good to 3e-16 up to a right angle.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10))
_SINE_OF_DEGREES = tuple(term * math.radians(1) ** (2 * k + 1) for k, term in enumerate(_SINE))
# asin(x) / x by powers of x * x, to 1e-12: interpolated at Chebyshev's points from 0 to 1/2.
_ARCSINE = (
    1.0,
    0.1666666666674111,
    0.07499999949731313,
    0.04464291305754119,
    0.03037951547462177,
    0.022426613043063374,
    0.01663201348616728,
    0.020027897398853856,
    -0.022183388314810856,
    0.13593620954786817,
    -0.3069564488928007,
    0.5161980202360292,
    -0.4797030060027069,
    0.22219530523210423,
)
_ARC = tuple(term / _DIAMETER_SQUARED**power for power, term in enumerate(_ARCSINE))
_NEAR_ANTIPODE = 1e4**2  # within 10 km of it, the chord hardly grows with the arc
_LONGEST_CHORD = _DIAMETER_SQUARED - _NEAR_ANTIPODE  # squared, of those that are trusted
_SHORT_STEP = 1.5e5**2  # up to this squared chord, a series interpolates to a nanometre
_CROSSED = (1, 2), (2, 0), (0, 1)  # the axes in each part of a cross product
NO_HEADING = 1e-7  # metres; ends so close, or so nearly opposite, lie on no one great circle


class Spot(NamedTuple):
    x: Number
    y: Number
    z: Number


class _Weights(NamedTuple):
    start: Number
    end: Number


class Arc(NamedTuple):
    """A spot, the unit vectors ahead and sideways there, and the cotangent of the way to go."""

    x: Number
    y: Number
    z: Number
    ahead_x: Number
    ahead_y: Number
    ahead_z: Number
    side_x: Number
    side_y: Number
    side_z: Number
    cotangent: Number  # times the diameter


@inline
def _polynomial(x: Number, terms: tuple[float, ...]) -> Number:
    """Of an even number of terms, in two chains that do not wait for each other."""
    square, even, odd = x * x, terms[-2], terms[-1]
    for k in range(len(terms) - 4, -1, -2):
        even, odd = multiply_add(square, even, terms[k]), multiply_add(square, odd, terms[k + 1])
    return multiply_add(x, odd, even)


def sine(radians: Number) -> Number:
    """Of at most a right angle either way."""
    return radians * _polynomial(radians * radians, _SINE)


@inline
def _rounded(x: Number) -> Number:
    return (x + _ROUNDER) - _ROUNDER


@inline
def _cosine_and_sine(degrees: Number) -> tuple[Number, Number]:
    rest = 90 - abs(degrees)
    cosine = rest * _polynomial(rest * rest, _SINE_OF_DEGREES)
    return cosine, degrees * _polynomial(degrees * degrees, _SINE_OF_DEGREES)


@inline
def spot(longitude: Number, latitude: Number) -> Spot:
    """Half turns come off exactly, so 190 is -170 to the bit, and a pole has no longitude."""
    half_turns = _rounded(longitude * (1 / 180))
    odd = abs(half_turns - 2 * _rounded(half_turns * 0.5))
    x, y = _cosine_and_sine(longitude - 180 * half_turns)
    outward, z = _cosine_and_sine(latitude)
    outward = outward * (RADIUS - 2 * RADIUS * odd)
    return Spot(outward * x, outward * y, RADIUS * z)


@inline
def dot(a: Number, b: Number) -> Number:
    return multiply_add(a.x, b.x, multiply_add(a.y, b.y, a.z * b.z))


@inline
def squared_chord(a: Number, b: Number) -> Number:
    step = Spot(a.x - b.x, a.y - b.y, a.z - b.z)
    return dot(step, step)


def squared_chord_to_antipode(a: Number, b: Number) -> Number:
    step = Spot(a.x + b.x, a.y + b.y, a.z + b.z)
    return dot(step, step)


def great_circle(a: Number, b: Number) -> Number:
    return _arc(squared_chord(a, b), squared_chord_to_antipode(a, b))


def squared_chord_of(metres: Number) -> Number:
    chord = 2 * RADIUS * sine(least(metres, HALF_WAY) * (0.5 / RADIUS))
    return select(metres > HALF_WAY, math.inf, chord * chord)


def remoteness(a: Number, b: Number) -> Number:
    """Rises with the arc: the squared chord, and near the antipode the inverse of that to it."""

    def near_antipode() -> Number:
        return _LONGEST_CHORD * _NEAR_ANTIPODE / most(squared_chord_to_antipode(a, b), 1e-30)

    squared = squared_chord(a, b)
    return rarely(squared > _LONGEST_CHORD, near_antipode, squared)


def metres_of(remote: Number) -> Number:
    """The arc of that `remoteness`."""
    near_antipode = _LONGEST_CHORD * _NEAR_ANTIPODE / most(remote, _LONGEST_CHORD)
    return _arc(remote, select(remote > _LONGEST_CHORD, near_antipode, _DIAMETER_SQUARED - remote))


def between(start: Spot, end: Spot, share: Number) -> Spot:
    """That share of the shorter way. Between antipodes, the nearer of the two."""

    def by_series(part: Number) -> Number:
        """The ratio of sines below, by powers of the squared chord."""
        total, rest = 1.0, -part * part
        for k in (3, 2, 1):
            factor = (rest + k * k) * (squared * (0.5 / RADIUS**2 / (k * (2 * k + 1))))
            total = multiply_add(factor, total, 1.0)
        return part * total

    def by_sines() -> _Weights:
        angle = great_circle(start, end) * (1 / RADIUS)
        whole, *parts = (
            sine(least(turn, math.pi - turn))
            for turn in (angle, (1 - share) * angle, share * angle)
        )
        later = select(share > 0.5, like(share, 1.0), 0.0)
        weights = _Weights(*(part / most(whole, NO_HEADING / RADIUS) for part in parts))
        return select(whole > NO_HEADING / RADIUS, weights, _Weights(1 - later, later))

    squared = squared_chord(start, end)
    usual = _Weights(by_series(1 - share), by_series(share))
    p, q = rarely((squared > _SHORT_STEP) & (share > 0), by_sines, usual)
    return Spot(*(multiply_add(p, s, q * e) for s, e in zip(start, end, strict=True)))


def arc_between(start: Spot, end: Spot) -> Arc:
    """The shorter way. Without a heading, no place lies beside it and only its ends count."""
    cosine = dot(start, end) * RADIUS**-2
    # From the nearer of the start and its antipode, the step keeps its digits.
    step = Spot(*(e + select(cosine < 0, s, -s) for s, e in zip(start, end, strict=True)))
    drop = dot(step, start) * -(RADIUS**-2)
    level = Spot(*(multiply_add(drop, s, d) for s, d in zip(start, step, strict=True)))
    length = sqrt(dot(level, level))
    inverse = select(length > NO_HEADING, 1 / most(length, NO_HEADING), 0.0)
    ahead = Spot(*(part * inverse for part in level))
    side = ((start[i] * ahead[j] - start[j] * ahead[i]) * (1 / RADIUS) for i, j in _CROSSED)
    return Arc._make((*start, *ahead, *side, cosine * (2 * RADIUS**2) * inverse))


class Gaps(NamedTuple):
    """Squared: the chord to a point, and the height over the plane of an arc that lies beside."""

    chord: Number
    aside: Number


def gaps_to_arc(point: Number, arc: Arc) -> Gaps:
    """No root is needed to find the least of each."""
    squared, along, aside = _seen_from(arc, point)
    beside = (along > 0) & (multiply_add(along, arc.cotangent, squared) < 2 * RADIUS**2)
    return Gaps(squared, select(beside, aside * aside, math.inf))


def squared_chord_across(gaps: Gaps) -> Number:
    sunk = RADIUS - sqrt(most(RADIUS**2 - gaps.aside, 0.0))
    return least(gaps.chord, multiply_add(sunk, sunk, gaps.aside))


def may_exceed(gaps: Gaps, squared: Number) -> Number:
    """Whether `squared_chord_across` may be the larger, without its root."""
    chord = least(squared, 2 * RADIUS**2)
    aside = chord * (1 - 1e-9 - chord * (1 / _DIAMETER_SQUARED))
    return (gaps.chord > squared) & (gaps.aside > aside)


def is_blurred(squared: Number) -> Number:
    """Whether a squared chord is so near a quarter or half turn that `Gaps` lose its digits."""
    return (squared > _LONGEST_CHORD) | (abs(squared - 2 * RADIUS**2) < 2e4 * RADIUS)


def remoteness_of_arc(point: Number, arc: Arc) -> Number:
    """To the arc if the point lies beside it, else to its start. Its end starts the next."""
    squared, along, aside = _seen_from(arc, point)
    height = multiply_add(squared, -0.5 / RADIUS, RADIUS)
    sunk = RADIUS - quick_sqrt(multiply_add(along, along, height * height))
    beside = (along > 0) & (along * arc.cotangent < 2 * RADIUS * height)
    return select(beside, multiply_add(aside, aside, sunk * sunk), remoteness(point, arc))


def _seen_from(arc: Arc, point: Number) -> tuple[Number, Number, Number]:
    """The squared chord from the arc's start, and its parts ahead and sideways."""
    step = Spot(point.x - arc.x, point.y - arc.y, point.z - arc.z)
    return dot(step, step), dot(step, Spot(*arc[3:6])), dot(step, Spot(*arc[6:9]))


def _arc(squared: Number, to_antipode: Number) -> Number:
    shorter = least(squared, to_antipode)
    arc = quick_sqrt(shorter) * _polynomial(shorter, _ARC)
    return select(to_antipode < squared, HALF_WAY - arc, arc)
