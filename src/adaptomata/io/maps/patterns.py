"""Pattern files: tells their formats apart, and reads RLE and plaintext."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO

import numpy as np

from ...errors import UsageError
from .guards import check_size, quote, sides
from .life_rules import CONWAY, parse_life_rule, spelled
from .map import Map
from .pattern_cells import Cells, Drawing, Lines, StatesOf, read_life, read_macrocell
from .text_files import NO_PATTERN, unpacked_lines

_HEADER = re.compile(
    r"x\s*=\s*(\d{1,99})[\s,]*y\s*=\s*(\d{1,99})[\s,]*(?:rule\s*=(.*))?", re.IGNORECASE
)
_RULE_COMMENT = re.compile(r"(?:#r\s(?=[^/]*/)|!\s*[Rr]ule\s*[:=])(.*)")
_TORUS = re.compile(r"t\s*([1-9]\d{0,17})(?:\s*,\s*([1-9]\d{0,17}))?", re.IGNORECASE)
_RUNS_AFTER_END = re.compile(r"!\s*([\dbo$][\dbo$\s]*!)")
_LIVE = "Oo*"
_PREFIXES = "pqrstuvwxy"


def read_pattern(path: str, text: list[str]) -> Map | None:
    """The Life-like pattern in a file's lines, or None if they are something else."""
    birth = survive = torus = None

    def states_of(rule: str | None) -> int:
        nonlocal birth, survive, torus
        birth, survive, torus = _rule(rule)
        return 2

    if not (drawing := read_drawing(path, text, states_of)):
        return None
    cells = drawing.cells.view(bool)
    if torus and (cells.shape[0] > torus[0] or cells.shape[1] > torus[1]):
        raise UsageError(
            f"the pattern is {sides(cells.shape)}, but its torus is only {sides(torus)}; "
            "correct the header"
        )
    return Map(path, "pattern", cells, birth, survive, torus, drawing.notes)


def read_packed_pattern(path: str, file: BinaryIO) -> Map:
    if not (pattern := read_pattern(path, unpacked_lines(file))):
        raise UsageError(NO_PATTERN)
    return pattern


def read_drawing(path: str, text: list[str], states_of: StatesOf) -> Drawing | None:
    """The cells of a pattern under any rule, or None if the lines are something else."""
    lines = [(number, line.strip()) for number, line in enumerate(text, 1)]
    mark = next(i for i, (_, line) in enumerate(lines) if line)
    if re.match(r"#Life 1\.0[56]", lines[mark][1]):
        return read_life(lines, states_of)
    if lines[mark][1].startswith("[M2]"):
        return read_macrocell(lines[mark:], states_of)
    if other := re.match(r"#Life 1\.0\d|#MCell", lines[mark][1]):  # these can pass for tables
        raise UsageError(f"the format {quote(other[0])} is not supported; save the pattern as RLE")
    filled = [(number, line) for number, line in lines if line and line[0] not in "#!"]
    if not filled:
        return None
    rule = next((match[1] for _, line in lines if (match := _RULE_COMMENT.match(line))), None)
    notes: list[str] = []
    named = next((line for _, line in lines if re.fullmatch(r"#r\s+[^\s/]+", line)), None)
    if named and not rule and "rule" not in filled[0][1].lower():
        notes.append(f"{quote(named)} was taken for a comment; name a rule in the header")
    (start, first), (end, _) = filled[0], filled[-1]
    # The name only decides which reader reports a fault.
    suffix = path.lower().removesuffix(".gz").split(".")[-1]
    suffix = "" if re.search(r"\d[,;\s]+[-+.]?\d", filled[-1][1]) else suffix
    sized = True

    if re.match(r"x\s*=[^,]*,?\s*y\s*=", first, re.IGNORECASE) and (
        suffix or any("!" in line for _, line in lines)
    ):
        header = _HEADER.fullmatch(first)
        if not header:
            raise UsageError(
                f"line {start}: cannot read the header {quote(first)}; "
                "write it as in 'x = 3, y = 3, rule = B3/S23'"
            )
        shape = int(header[2]), int(header[1])
        states = states_of((header[3] or "").strip(" ,") or rule)
        cells, sized = _rle(lines[start:], shape, states, notes), all(shape)
        with suppress(UsageError):
            if header[3] and rule and _rule(rule)[:2] != _rule(header[3])[:2]:
                notes.append(f"the header's rule was taken, not a comment's {quote(rule.strip())}")
    else:
        if not any(line.strip("." + _LIVE) for _, line in filled):
            is_rle = False
        elif re.fullmatch(r"[\dbo$]*[bo$]!?", first) and any("!" in line for _, line in lines):
            is_rle = True
        elif suffix in ("rle", "cells") or re.fullmatch(r"[.O*]*\.[.O*]*", first):
            is_rle = suffix == "rle"
        else:
            return None
        states = states_of(rule)
        if is_rle:
            cells = _rle(lines[start - 1 :], (0, 0), states, notes)
        else:
            cells = _plaintext(text, start, end, notes)
    if beyond := _RUNS_AFTER_END.search("\n".join(line for _, line in filled)):
        notes.append(
            f"{quote(beyond[1])} follows the closing '!', and was left out; delete one '!'"
        )
    extended = " ".join(line for _, line in lines[:start] if line.startswith("#CXRLE"))
    place = re.search(r"Pos\s*=\s*(-?\d{1,99}),\s*(-?\d{1,99})", extended)
    generation = re.search(r"Gen\s*=\s*(\d+)", extended)
    corner = (int(place[2]), int(place[1])) if place else None
    return Drawing(cells, corner, sized, int(generation[1][-18:]) if generation else 0, (*notes,))


def state_of(letters: str) -> int:
    """A to X are 1 to 24, and a prefix from p to y adds 24 to 240."""
    return 24 * (_PREFIXES.find(letters[0]) + 1) + ord(letters[-1]) - ord("A") + 1


def rule_notes(pattern: Map, fix: str, usual: tuple[int, int] | None = CONWAY) -> list[str]:
    """Where the cells are taken without their rule. The `usual` one goes without saying."""
    if pattern.birth is None or pattern.survive is None:
        return []
    rule = pattern.birth, pattern.survive
    return [f"its rule {spelled(*rule)} is not used; {fix}"] * (rule != usual)


def torus_notes(
    pattern: Map, grid: Sequence[int], boundary: str | Sequence[str] = "wrap"
) -> list[str]:
    """Where the cells are put on another grid than the torus that they were made for."""
    if pattern.torus is None or (pattern.torus == tuple(grid) and boundary == "wrap"):
        return []
    torus = sides(pattern.torus)
    instead = f"the grid is {sides(grid)}" if boundary == "wrap" else f"the edges are {boundary}"
    return [f"its {torus} torus is not used, as {instead}; it needs a grid of {torus} that wraps"]


def _rule(text: str | None) -> tuple[int | None, int | None, tuple[int, int] | None]:
    if not text or text.isspace():
        return None, None, None
    rule, bounded, grid = text.partition(":")
    birth, survive = parse_life_rule(rule)
    if not bounded:
        return birth, survive, None
    match = _TORUS.fullmatch(grid.strip())
    if not match:
        raise UsageError(
            f"the rule {quote(text.strip())} asks for a grid other than a plain torus; "
            "remove the part from ':' on, or write it as in ':T32,32'"
        )
    torus = int(match[2] or match[1]), int(match[1])  # the file gives the width first
    check_size(torus)
    return birth, survive, torus


def _rle(lines: Lines, shape: tuple[int, int], states: int, notes: list[str]) -> Cells:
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
                if any(_HEADER.fullmatch(later) for _, later in lines[index:]):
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


def _plaintext(text: list[str], start: int, end: int, notes: list[str]) -> Cells:
    rows, comments = [], []
    indent = len(text[start - 1]) - len(text[start - 1].lstrip())
    for number, line in enumerate(text[start - 1 : end], start):
        if line.lstrip().startswith(("!", "#")):
            comments.append(number)
            continue
        # Uneven indentation might stand for dead cells.
        if line.strip() and not line.startswith(text[start - 1][:indent]):
            raise UsageError(f"line {number} is indented unevenly; write dead cells as '.'")
        row = line[indent:].rstrip()
        if wrong := re.search(f"[^.{_LIVE}]", row):
            raise UsageError(
                f"line {number}, column {indent + wrong.end()}: {quote(wrong[0])} is not a cell; "
                "write '.' for dead and 'O' for live"
            )
        rows.append(row)
    if comments:  # it may begin another pattern, or be a row with '#' for live cells
        notes.append(
            f"line {comments[0]} was skipped as a comment, and the rows around it joined; "
            "keep one pattern to a file, with its comments above it"
        )
    # A blank line is a dead row, but one that also follows the last row or a comment is spacing.
    if len(rows) > 2 and len(text) > len(rows) + 1 and not "".join(text[1::2]).strip():
        notes.append(
            "every second line is blank, and was read as a row of dead cells; "
            "delete those lines, or write '.' in them"
        )
    shape = len(rows), max(map(len, rows))
    check_size(shape)
    cells = np.zeros(shape, np.uint8)
    for y, row in enumerate(rows):
        cells[y, : len(row)] = np.frombuffer(row.encode(), np.uint8) != ord(".")
    return cells
