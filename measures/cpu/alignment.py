"""Dynamic programming for many pairs, one to a SIMD lane."""

from measures.cpu.tiles import Tile
from measures.rules.base import Alignment, Track
from measures.rules.window import ROWS, Band, Stretch, band_of, in_parts, widen
from measures.tracing.arithmetic import least, like, most, select, zero
from measures.tracing.control import Variable, loop
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import across
from measures.tracing.values import Number, Value, splat


def block(rule: Alignment, a: Tile, b: Tile, scratch: Pointer) -> Value:
    """One pair in each lane. A pass carries several rows across the columns in registers."""
    lanes, depth = scratch.lanes, rule.rows_per_pass
    n, m = rule.size(a.length), rule.size(b.length)
    height, width = rule.size(a.longest), rule.size(b.longest)
    rows = Records(scratch, 0, height + depth, rule.point_type)
    columns = Records(scratch, rows.end, width, rule.point_type)
    line = Records(scratch, columns.end, width, rule.cell_type)

    none = splat(zero(rule.real), lanes)
    weight_a = describe(rule, a, rows, height + depth, none)
    weight_b = describe(rule, b, columns, width, none)
    rule.weights = weight_a, weight_b
    fill_border(rule, columns, line, width, weight_b)

    so_far = Variable(zero(rule.real), lanes)
    corner = Variable(rule.cell_of(zero(rule.real)), lanes)
    answer = Variable(corner.value)
    narrowest, band = across("smin", m), band_of(rule)
    for top in loop(0, height, depth):
        points = [rows[top + r] for r in range(depth)]
        above_left = Variable(corner.value)
        lefts = []
        for point in points:
            so_far.value += rule.weight(point)
            lefts.append(Variable(rule.border_cell(so_far.value, weight_a)))
        corner.value = lefts[-1].value

        # Lanes end at different cells. Only where one may end is it worth looking.
        some_end = across("or", (n > top) & (n <= top + depth))
        watch_from = select(some_end, narrowest - 1, width)
        parts: list[tuple[Number, Value, bool]] = [
            (0, watch_from, False),
            (watch_from, width, False),
        ]
        if band:
            parts = _banded_parts(band, top, depth, n > top, watch_from, width)
            allowed = [band.along(ROWS, top + r) for r in range(depth)]
        for part in parts:
            (first, last, at_edge), watching = part, part is parts[-1]
            for j in loop(first, last):
                column, up = columns[j], line[j]
                diagonal, above_left.value = above_left.value, up
                for r, (point, left) in enumerate(zip(points, lefts, strict=True)):
                    given = point, column, diagonal, up, left.value
                    if band and at_edge:
                        up = band.cell(allowed[r].holds(j), *given)
                    else:
                        up = rule.cell(*given)
                    diagonal, left.value = left.value, up
                    if watching:
                        answer.value = select((n == top + r + 1) & (m == j + 1), up, answer.value)
                line[j] = up
    return rule.result(answer.value)


def _banded_parts(
    band: Band, top: Value, depth: int, going: Value, watch_from: Value, width: Value
) -> list[tuple[Value, Value, bool]]:
    """The columns of a pass, for all the lanes that are still `going`. The last part is watched."""

    def lowest(columns: Value) -> Value:
        return across("smin", select(going, widen(columns), width))

    def highest(columns: Value) -> Value:
        return across("smax", select(going, widen(columns), 0))

    visited, inside = band.visited(ROWS, top, depth), band.inside(top, depth)
    start, stop = lowest(visited.first), highest(visited.stop)
    watch_from = least(most(watch_from, start), stop)
    shared = Stretch(highest(inside.first), lowest(inside.stop))
    return [*in_parts(start, watch_from, shared), (watch_from, stop, True)]


def describe(rule: Alignment, track: Track, points: Records, count: Number, none: Value) -> Value:
    """Store `count` points, and add to `none` the weight of those that are not padding."""
    total, size = Variable(none), rule.size(track.length)
    for i in loop(0, count):
        points[i] = point = rule.point(track, i)
        total.value = select(size > i, total.value + rule.weight(point), total.value)
    return total.value


def fill_border(
    rule: Alignment, points: Records, border: Records, count: Number, total: Value
) -> None:
    so_far = Variable(like(total, 0))
    for i in loop(0, count):
        so_far.value += rule.weight(points[i])
        border[i] = rule.border_cell(so_far.value, total)
