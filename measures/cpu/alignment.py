"""Dynamic programming in SIMD: across pairs for many, along anti-diagonals for one."""

from typing import Any

from measures.cpu.layout import MARGIN
from measures.cpu.pulse import Pulse
from measures.cpu.tiles import Tile
from measures.rules.base import Alignment, Track
from measures.tracing.arithmetic import least, select, zero
from measures.tracing.control import Variable, each, loop
from measures.tracing.memory import Pointer, Records
from measures.tracing.simd import across, lane, lane_numbers, reverse, shift_in
from measures.tracing.values import Number, Value


def block(rule: Alignment, a: Tile, b: Tile, scratch: Pointer) -> Value:
    """One pair in each lane. A pass carries several rows across the columns in registers."""
    lanes, depth = scratch.lanes, rule.rows_per_pass
    n, m = rule.size(a.length), rule.size(b.length)
    height, width = rule.size(a.longest), rule.size(b.longest)
    rows = Records(scratch, 0, height + depth, rule.point_type)
    columns = Records(scratch, rows.end, width, rule.point_type)
    line = Records(scratch, columns.end, width, rule.cell_type)

    weight_a = _describe(rule, a, rows, height + depth, lanes)
    weight_b = _describe(rule, b, columns, width, lanes)
    rule.weights = weight_a, weight_b
    _fill_border(rule, columns, line, width, weight_b, lanes)

    so_far = Variable(zero(rule.real), lanes)
    corner = Variable(rule.cell_of(zero(rule.real)), lanes)
    answer = Variable(corner.value)
    narrowest = across("smin", m)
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
        for first, last, watching in ((0, watch_from, False), (watch_from, width, True)):
            for j in loop(first, last):
                column, up = columns[j], line[j]
                diagonal, above_left.value = above_left.value, up
                for r, (point, left) in enumerate(zip(points, lefts, strict=True)):
                    up = rule.cell(point, column, diagonal, up, left.value)
                    diagonal, left.value = left.value, up
                    if watching:
                        answer.value = select((n == top + r + 1) & (m == j + 1), up, answer.value)
                line[j] = up
    return rule.result(answer.value)


def pair(rule: Alignment, a: Track, b: Track, scratch: Pointer, lanes: int, pulse: Pulse) -> Value:
    """One pair, in strips of a row to a lane. Each row runs one column behind the row above.

    The top row is in the last lane, so that the lanes' columns lie in order in memory.
    """
    n, m = rule.size(a.length), rule.size(b.length)
    rows = Records(scratch, 0, n + MARGIN, rule.point_type, by_field=True)
    borders = Records(scratch, rows.end, n + MARGIN, rule.cell_type, by_field=True)
    columns = Records(scratch, borders.end + MARGIN, m + MARGIN, rule.point_type, by_field=True)
    line = Records(scratch, columns.end + MARGIN, m + MARGIN, rule.cell_type, by_field=True)

    weight_a = _describe(rule, a, rows, n + lanes)
    weight_b = _describe(rule, b, columns, m + lanes)
    rule.weights = weight_a, weight_b
    for j in loop(-lanes, 0):  # idle lanes compute too, and stray denormals would slow them
        columns[j] = columns[0]
    _fill_border(rule, rows, borders, n + lanes, weight_a)
    _fill_border(rule, columns, line, m + lanes, weight_b)
    line[-1] = rule.cell_of(zero(rule.real))

    lag = lanes - 1 - lane_numbers(lanes)
    cells = Variable(line[-1], lanes)
    for top in loop(0, n, lanes):
        points = each(reverse, rows.run(top, lanes))
        cells.value = each(reverse, borders.run(top, lanes))
        diagonal = Variable(each(shift_in, cells.value, line[-1]))
        for step in loop(0, select(pulse.stopped(), 0, m + least(n - top, lanes) - 1)):
            bottom = step - (lanes - 1)
            left = cells.value
            up = each(shift_in, left, line[step])
            new = rule.cell(points, columns.run(bottom, lanes), diagonal.value, up, left)
            cells.value, diagonal.value = select(lag <= step, new, left), up
            line[bottom] = _in_lane(cells.value, 0)
        pulse.count(least(n - top, lanes) * m)
    return rule.result(_in_lane(cells.value, lanes - 1 - (n - 1) % lanes))


def _describe(
    rule: Alignment, track: Track, points: Records, count: Number, lanes: int = 0
) -> Value:
    """Store `count` points, and return the weight of those that are not padding."""
    total, size = Variable(zero(rule.real), lanes), rule.size(track.length)
    for i in loop(0, count):
        points[i] = point = rule.point(track, i)
        total.value = select(size > i, total.value + rule.weight(point), total.value)
    return total.value


def _fill_border(
    rule: Alignment, points: Records, border: Records, count: Number, total: Value, lanes: int = 0
) -> None:
    so_far = Variable(zero(rule.real), lanes)
    for i in loop(0, count):
        so_far.value += rule.weight(points[i])
        border[i] = rule.border_cell(so_far.value, total)


def _in_lane(cells: Any, which: Number) -> Any:
    return each(lambda field: lane(field, which), cells)
