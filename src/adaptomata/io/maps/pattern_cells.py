"""The cells of a pattern file, and the formats that give their coordinates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from .guards import MAX_CELLS, check_size, quote

Lines = list[tuple[int, str]]  # each with its number in the file
Cells = NDArray[np.uint8]
# Is told a file's rule, if it names one, before any cell is read, and may refuse it.
StatesOf = Callable[[str | None], int]

_PLACE = r"([-+]?\d{1,18})[\s,]+([-+]?\d{1,18})"
_DEEPEST, _PAINTED_WHOLE = 4096, 6  # levels of a macrocell tree


@dataclass(frozen=True, eq=False)
class Drawing:
    cells: Cells
    corner: tuple[int, int] | None = None  # (y, x) of the first cell, where (0, 0) is the middle
    sized: bool = True  # if not, Golly puts it in the corner of a bounded grid
    generation: int = 0
    notes: tuple[str, ...] = ()


def read_life(lines: Lines, states_of: StatesOf) -> Drawing:
    """Life 1.05, which has blocks of rows, and Life 1.06, which has a line for each cell."""
    states_of(_tagged(lines, "R"))
    live: list[tuple[int, int]] = []
    y = x = 0
    for number, line in lines:
        if match := re.fullmatch(rf"#P\s*(?:{_PLACE})?", line):
            x, y = int(match[1] or 0), int(match[2] or 0)
        elif match := re.fullmatch(_PLACE, line):
            live.append((int(match[2]), int(match[1])))
        elif re.fullmatch(r"[.*]+", line):
            live += [(y, x + cell.start()) for cell in re.finditer(r"\*", line)]
            y += 1
        elif line and (line[0] != "#" or re.match(r"#P\b", line)):
            raise UsageError(
                f"line {number}: {quote(line)} is neither a place, as in '#P 3 -4' or '3 -4', "
                "nor a row of '.' and '*'"
            )
    if not live:
        return Drawing(np.zeros((0, 0), np.uint8))
    places = np.array(live)
    top, left = places.min(0).tolist()
    shape = (places.max(0) - (top, left) + 1).tolist()
    check_size(shape)
    cells = np.zeros(shape, np.uint8)
    cells[places[:, 0] - top, places[:, 1] - left] = 1
    return Drawing(cells, (top, left))


def _tagged(lines: Lines, letter: str) -> str | None:
    return next((line[2:].strip() for _, line in lines if re.match(rf"#{letter}\s", line)), None)


@dataclass(frozen=True, eq=False)
class _Square:
    """A node of a macrocell tree, with 2**level cells a side."""

    level: int
    box: tuple[int, int, int, int] | None  # top, left, bottom and right of its live cells
    parts: tuple[tuple[int, int, "_Square"], ...] = ()  # those with live cells, and their places
    cells: Cells | None = None  # in a leaf


def read_macrocell(lines: Lines, states_of: StatesOf) -> Drawing:
    states = states_of(_tagged(lines, "R"))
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
    generation = int(re.sub(r"\D", "", _tagged(lines, "G") or "")[-18:] or 0)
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
