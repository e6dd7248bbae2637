"""The runs of an RLE pattern, with two states or more."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import UsageError
from .guards import check_size, quote
from .pattern_cells import Cells, Lines

HEADER = re.compile(
    r"x\s*=\s*(\d{1,99})[\s,]*y\s*=\s*(\d{1,99})[\s,]*(?:rule\s*=(.*))?", re.IGNORECASE
)
_PREFIXES = "pqrstuvwxy"


def state_of(letters: str) -> int:
    """A to X are 1 to 24, and a prefix from p to y adds 24 to 240."""
    return 24 * (_PREFIXES.find(letters[0]) + 1) + ord(letters[-1]) - ord("A") + 1


def read_rle(lines: Lines, shape: tuple[int, int], states: int, notes: list[str]) -> Cells:
    check_size(shape)
    rows, columns = shape
    if not rows and not columns:  # some programs leave the size to the reader
        for _, row, _, right, _ in _live_runs(lines, states, []):
            if row >= rows or right > columns:
                rows, columns = row + 1, max(columns, right)
                check_size((rows, columns))
    cells = np.zeros((rows, columns), np.uint8)
    for number, row, left, right, state in _live_runs(lines, states, notes):
        if row >= rows or right > columns:
            raise UsageError(
                f"line {number}: a live cell in row {row + 1}, column {right} lies outside "
                f"x = {columns}, y = {rows}; correct the header or the line"
            )
        cells[row, left:right] = state
    return cells


def _live_runs(
    lines: Lines, states: int, notes: list[str]
) -> Iterator[tuple[int, int, int, int, int]]:
    """The line, row, first column, end column and state of each run of live cells."""
    spelled_out = [p + chr(c) for p in ("", *_PREFIXES) for c in range(ord("A"), ord("X") + 1)]
    known = {"b": 0, ".": 0, "o": 1} | {name: state_of(name) for name in spelled_out[: states - 1]}
    # Two states may be written in capitals, until '.' or 'A' shows that those are states.
    capitals = {"B": 0, "O": 1} if states == 2 else {}
    row = column = 0
    begun = ""  # a line may break within a run
    for index, (number, line) in enumerate(lines):
        code = begun + ("" if line.startswith("#") else "".join(line.split()))
        begun = ""
        for run in re.finditer(r"([1-9][0-9]{0,17})?([p-y][A-X]|.|$)", code):
            count, letters = int(run[1] or 1), run[2]
            if not letters or (letters in _PREFIXES and run.end() == len(code)):
                begun += run[0]
            elif letters == "!":
                if any(HEADER.fullmatch(later) for _, later in lines[index:]):
                    raise UsageError("the file holds several patterns; save one to a file")
                return
            elif letters == "$":
                row, column = row + count, 0
            else:
                capitals = {} if letters in ".A" else capitals
                if states == 2 and letters in _PREFIXES and letters not in known:
                    known[letters] = 1
                    notes.append(f"{quote(letters)} was read as a live cell; write 'o' for one")
                state = known.get(letters, capitals.get(letters))
                if state is None:
                    kind, use = (
                        ("two", "b, o") if states == 2 else (states, f"., A to {[*known][-1]}")
                    )
                    raise UsageError(
                        f"line {number}: {quote(run[0])} is not a run of {kind}-state RLE; "
                        f"use counts, {use} and $"
                    )
                if state:
                    yield number, row, column, column + count, state
                column += count
    raise UsageError("the pattern has no closing '!' and may be cut short; copy it again or add it")
