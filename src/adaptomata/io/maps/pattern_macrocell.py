"""Golly's macrocell format: a tree of squares, in which equal ones are stored once."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import TooLargeError, UsageError
from .guards import MAX_CELLS, quote
from .pattern_cells import Cells, Drawing, Lines, StatesOf, tagged

_DEEPEST, _PAINTED_WHOLE = 4096, 6  # levels of a macrocell tree


@dataclass(frozen=True, eq=False)
class _Square:
    """A node of a macrocell tree, with 2**level cells a side."""

    level: int
    box: tuple[int, int, int, int] | None  # top, left, bottom and right of its live cells
    parts: tuple[tuple[int, int, "_Square"], ...] = ()  # those with live cells, and their places
    cells: Cells | None = None  # in a leaf


def read_macrocell(lines: Lines, states_of: StatesOf) -> Drawing:
    states = states_of(tagged(lines, "R"))
    squares: list[_Square] = []
    unused: set[_Square] = set()
    for number, line in lines[1:]:
        if line.startswith("#FRAMES"):
            raise UsageError("it holds a timeline; save one frame of it")
        if line and line[0] != "#":
            if not (square := _square(line, squares, states)):
                raise UsageError(
                    f"line {number}: {quote(line)} is not a macrocell node of {states} states"
                )
            squares.append(square)
            unused -= {part for _, _, part in square.parts}
            unused |= {square} if square.box else set()
    if len(unused - set(squares[-1:])):
        raise UsageError("its last node does not hold all the others; it may be cut short")
    generation = int(re.sub(r"\D", "", tagged(lines, "G") or "")[-18:] or 0)
    if not squares or not (box := squares[-1].box):
        return Drawing(np.zeros((0, 0), np.uint8), generation=generation)
    half = 1 << squares[-1].level - 1
    corner = box[0] - half + 1, box[1] - half  # Golly's y axis points up inside the tree
    return Drawing(_painted(squares[-1], {}), corner, generation=generation)


def _square(line: str, earlier: list[_Square], states: int) -> _Square | None:
    if re.fullmatch(r"(?:[.*]{0,8}\$){0,8}[.*]{0,8}", line):
        rows = [[cell == "*" for cell in row.ljust(8)] for row in (line + "$" * 8).split("$")]
        return None if any(rows[8]) else _leaf(3, np.array(rows[:8], np.uint8))
    if not re.fullmatch(r"\d{1,9}(?:\s+\d{1,9}){4}", line):
        return None
    level, *quarters = map(int, line.split())
    if level == 1:
        fits = max(quarters) < states
        return _leaf(1, np.array(quarters, np.uint8).reshape(2, 2)) if fits else None
    if not 1 < level <= _DEEPEST or max(quarters) > len(earlier):
        return None
    if any(earlier[n - 1].level != level - 1 for n in quarters if n):
        return None
    half = 1 << level - 1
    parts = [(i // 2 * half, i % 2 * half, earlier[n - 1]) for i, n in enumerate(quarters) if n]
    boxes = [(y + b[0], x + b[1], y + b[2], x + b[3]) for y, x, part in parts if (b := part.box)]
    if not boxes:
        return _Square(level, None)
    tops, lefts, bottoms, rights = zip(*boxes, strict=True)
    top, left, bottom, right = box = min(tops), min(lefts), max(bottoms), max(rights)
    if (bottom - top) * (right - left) > MAX_CELLS:
        spans = "x".join(str(min(side, 10**18)) for side in (bottom - top, right - left))
        raise TooLargeError(
            f"it spans at least {spans} cells, which is too large, as the limit is "
            f"{MAX_CELLS:,}; save a part of it"
        )
    return _Square(level, box, tuple(part for part in parts if part[2].box))


def _leaf(level: int, cells: Cells) -> _Square:
    y, x = (axis.tolist() for axis in cells.nonzero())
    if not y:
        return _Square(level, None)
    top, left, bottom, right = box = min(y), min(x), max(y) + 1, max(x) + 1
    return _Square(level, box, cells=cells[top:bottom, left:right])


def _painted(whole: _Square, known: dict[_Square, Cells]) -> Cells:
    """The box of its live cells. Small squares repeat, and are painted once."""
    assert whole.box
    if whole.cells is not None:
        return whole.cells
    if whole not in known:
        top, left, bottom, right = whole.box
        cells = np.zeros((bottom - top, right - left), np.uint8)
        waiting = [(y - top, x - left, part) for y, x, part in whole.parts]
        while waiting:
            y, x, square = waiting.pop()
            if square.level > _PAINTED_WHOLE:
                waiting += [(y + dy, x + dx, part) for dy, dx, part in square.parts]
            elif box := square.box:
                cells[y + box[0] : y + box[2], x + box[1] : x + box[3]] = _painted(square, known)
        known[whole] = cells
    return known[whole]
