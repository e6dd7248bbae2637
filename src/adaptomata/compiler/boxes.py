"""A sum, minimum or maximum over many links, as a few over short stretches.

A box is a column of rows, and a long row is a few windows, each of which the neighbors use too.
Nothing is ever subtracted, so no error builds up and no value acts beyond its neighborhood.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Sequence

from ..ir.axes import Link, Offset, joined
from ..ir.graph import Node, elementwise, make

_PASS = 12  # links that cost as much as one more visit of the grid
_LONGEST_WINDOW = 16
_COMBINED = {"sum": "add", "min": "minimum", "max": "maximum"}

_Lines = dict[Offset, tuple[int, ...]]  # by the offset at which each crosses the axis


def in_parts(op: str, x: Node, hood: Sequence[Offset], wraps: tuple[bool, ...]) -> Node:
    """The reduction of `x` around a neighborhood that lists no offset twice."""
    varying = [axis for axis in range(len(wraps)) if len({offset[axis] for offset in hood}) > 1]
    if len(hood) <= 2 * _PASS or not varying:
        return direct(op, x, hood)
    axis = varying[-1]
    lines, alike = _lines(hood, axis), defaultdict(list)
    for crossing, line in lines.items():
        alike[line].append(crossing)
    line, crossings = max(alike.items(), key=lambda item: len(item[0]) * len(item[1]))
    count = len(line) * len(crossings)
    if 2 * count < len(hood) or count <= len(line) + len(crossings) + _PASS:
        return _in_windows(op, x, lines, axis, wraps[axis]) or direct(op, x, hood)
    row = in_parts(op, x, _offsets({(0,) * len(wraps): line}, axis), wraps)
    parts = [in_parts(op, row, crossings, wraps)]
    if rest := _offsets({at: other for at, other in lines.items() if other != line}, axis):
        parts.append(in_parts(op, x, rest, wraps))
    return _combined(op, parts)


def direct(op: str, x: Node, hood: Sequence[Offset]) -> Node:
    link = Link(tuple(hood))
    links = make("around", x.type, x, axes=joined(x.axes, (link,)))
    return make(op, x.type, links, attr=link, axes=x.axes)


def _combined(op: str, parts: list[Node]) -> Node:
    return functools.reduce(lambda a, b: elementwise(_COMBINED[op], a.type, a, b), parts)


def _lines(hood: Sequence[Offset], axis: int) -> _Lines:
    found = defaultdict(list)
    for offset in hood:
        found[(*offset[:axis], 0, *offset[axis + 1 :])].append(offset[axis])
    return {crossing: tuple(sorted(line)) for crossing, line in found.items()}


def _offsets(lines: _Lines, axis: int) -> list[Offset]:
    return [(*at[:axis], d, *at[axis + 1 :]) for at, line in lines.items() for d in line]


def _in_windows(op: str, x: Node, lines: _Lines, axis: int, wraps: bool) -> Node | None:
    """Beyond an open edge a window counts as empty, so there each must point outward."""
    spacing = math.gcd(*(d - line[0] for line in lines.values() for d in line))
    if not spacing:  # no line has two links, as on a diagonal
        return None
    sides = {spacing: lines}
    if not wraps:
        sides = {
            spacing: {at: tuple(d for d in line if d >= 0) for at, line in lines.items()},
            -spacing: {at: tuple(d for d in line[::-1] if d < 0) for at, line in lines.items()},
        }

    def cover(size: int) -> tuple[dict[int, list[Offset]], list[Offset]]:
        starts, rest = {}, []
        for step, side in sides.items():
            cut = {at: _cut(line, size, step) for at, line in side.items()}
            starts[step] = _offsets({at: first for at, (first, _) in cut.items()}, axis)
            rest += _offsets({at: left for at, (_, left) in cut.items()}, axis)
        return {step: found for step, found in starts.items() if found}, rest

    def cost(size: int) -> int:
        starts, rest = cover(size)
        return sum(size + _PASS + len(found) for found in starts.values()) + len(rest)

    size = min(range(2, _LONGEST_WINDOW + 1), key=cost)
    if cost(size) + _PASS > sum(map(len, lines.values())):
        return None
    (starts, rest), origin = cover(size), (0,) * len(next(iter(lines)))
    parts = [direct(op, x, rest)] if rest else []
    for step, found in starts.items():
        window = _offsets({origin: tuple(range(0, size * step, step))}, axis)
        parts.append(direct(op, direct(op, x, window), found))
    return _combined(op, parts)


def _cut(line: tuple[int, ...], size: int, step: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The starts of the windows that fit, and the offsets that are left over."""
    starts, rest, n = [], [], 0
    while n < len(line):
        if n + size <= len(line) and line[n + size - 1] - line[n] == (size - 1) * step:
            starts.append(line[n])
            n += size
        else:
            rest.append(line[n])
            n += 1
    return tuple(starts), tuple(rest)
