"""Finds where along each line a `where` may change its outcome."""

import numpy as np

from msdg.arrays import Floats, Ints
from msdg.errors import InputError
from msdg.problem.selection.conditions import Comparison, Function, Linear, Test
from msdg.problem.selection.lines import Lines

PARTS = 8
"""Each round of the search divides the stretches that are left into this many."""
ROUNDS = 15
DIP_ROUNDS = 7
"""For this many rounds, a stretch is also kept if the formula could dip to zero inside it."""
FUNCTION_SAMPLES = 1 << 14
"""A Python function gives no hint between samples, so it starts with about this many in all."""
MAX_STRETCHES = 200_000


def switches(test: Test, lines: Lines, rows: Ints) -> tuple[Ints, Floats]:
    """The zeros of all comparisons inside some lines: rows and fractions, in their order.

    Those within tolerance of an end, or of the one before, are left out.
    """
    found = [zeros for leaf in test.leaves for zeros in _zeros(leaf, lines, rows)]
    if not found:
        return rows[:0], np.empty(0)
    row, t = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((t, row))
    row = row[order]
    t = t[order]
    near = lines.tolerance[row] / lines.length[row]
    distinct = (t > near) & (t < 1 - near)
    distinct[1:] &= (row[1:] != row[:-1]) | (np.diff(t) > near[1:])
    return row[distinct], t[distinct]


def _linear_zeros(leaf: Linear, lines: Lines, rows: Ints) -> list[tuple[Ints, Floats]]:
    x, y = lines.ends[rows].T
    value, slack = leaf.level(x, y, lines.tolerance[rows])
    start, end = value
    crossing = (np.sign(start) * np.sign(end) < 0) & (np.abs(value) > slack).any(axis=0)
    if not crossing.any():
        return []
    return [(rows[crossing], start[crossing] / (start - end)[crossing])]


def _zeros(leaf: Comparison, lines: Lines, rows: Ints) -> list[tuple[Ints, Floats]]:
    """Zoom in on each change of sign, until the formula is linear there or rounding is reached."""
    if isinstance(leaf, Linear) and not lines.curvature[rows].any():
        return _linear_zeros(leaf, lines, rows)
    parts = PARTS
    if isinstance(leaf, Function):
        parts = int(np.clip(FUNCTION_SAMPLES // len(rows), 2, 1024))
    start = np.zeros(len(rows))
    width = 1.0
    found = []
    for number in range(ROUNDS):
        width /= parts
        t = start[:, None] + width * np.arange(parts + 1)
        x, y = lines.points(rows, t)
        value = leaf.field.unchecked(x, y)[0]
        sign = (value > 0).astype(np.int8) - (value < 0)
        kept = sign[:, 1:] != sign[:, :-1]
        with np.errstate(invalid="ignore", over="ignore"):
            step = np.diff(value)
            steepest = np.abs(step).max(axis=1)
            linear = np.ptp(step, axis=1) <= 1e-12 * steepest
        if number >= DIP_ROUNDS:  # rounding can flip the sign many times, but one zero is enough
            kept &= kept.cumsum(axis=1) == 1
        elif not isinstance(leaf, Function):
            dips = np.minimum(np.abs(value[:, 1:]), np.abs(value[:, :-1])) < steepest[:, None]
            kept |= dips & ~linear[:, None]
        if number == 0 and (live := np.flatnonzero(kept.any(axis=1))).size:
            # A line that lies along the zeros has only those of rounding.
            level, slack = leaf.level(x[live], y[live], lines.tolerance[rows[live], None])
            kept[live[(np.abs(level) <= slack).all(axis=1)]] = False

        stretch, part = np.nonzero(kept)
        rows = rows[stretch]
        start = t[stretch, part]
        done = linear[stretch]
        if done.any():
            at = stretch[done], part[done]
            found.append((rows[done], start[done] - width * value[at] / step[at]))
        near = lines.tolerance[rows] / lines.length[rows]
        going = ~done & (start + width > near) & (start < 1 - near)
        rows = rows[going]
        start = start[going]
        if not len(rows):
            return found
        if len(rows) > MAX_STRETCHES:
            raise InputError(f"{leaf.field.key}: it changes too often along the edges; simplify it")
        parts = PARTS
    return [*found, (rows, start + width / 2)]
