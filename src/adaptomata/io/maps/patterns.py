"""Life patterns, run-length encoded (RLE) or in plaintext."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .guards import check_size, quote, sides
from .life_rules import CONWAY, parse_life_rule, spelled
from .map import Map

Lines = list[tuple[int, str]]  # each with its number in the file

_HEADER = re.compile(
    r"x\s*=\s*(\d{1,99})[\s,]*y\s*=\s*(\d{1,99})[\s,]*(?:rule\s*=(.*))?", re.IGNORECASE
)
_RULE_COMMENT = re.compile(r"(?:#r\s(?=[^/]*/)|!\s*[Rr]ule\s*[:=])(.*)")
_TORUS = re.compile(r"t\s*([1-9]\d{0,17})(?:\s*,\s*([1-9]\d{0,17}))?", re.IGNORECASE)
_RUNS_AFTER_END = re.compile(r"!\s*([\dbo$][\dbo$\s]*!)")
_LIVE = "Oo*"


def read_pattern(path: str, text: list[str]) -> Map | None:
    """The pattern in a file's lines, or None if they are something else."""
    if other := re.match(r"#Life 1\.0\d|\[M2\]|#MCell", text[0]):  # these can pass for tables
        raise UsageError(f"the format {quote(other[0])} is not supported; save the pattern as RLE")
    lines = [(number, line.strip()) for number, line in enumerate(text, 1)]
    filled = [(number, line) for number, line in lines if line and line[0] not in "#!"]
    if not filled:
        return None
    rule = next((match[1] for _, line in lines if (match := _RULE_COMMENT.match(line))), None)
    notes: list[str] = []
    (start, first), (end, _) = filled[0], filled[-1]
    # The name only decides which reader reports a fault.
    suffix = "" if re.search(r"\d[,;\s]+[-+.]?\d", filled[-1][1]) else path.lower().split(".")[-1]

    if re.match(r"x\s*=[^,]*,?\s*y\s*=", first, re.IGNORECASE) and (
        suffix or any("!" in line for _, line in lines)
    ):
        header = _HEADER.fullmatch(first)
        if not header:
            raise UsageError(
                f"line {start}: cannot read the header {quote(first)}; "
                "write it as in 'x = 3, y = 3, rule = B3/S23'"
            )
        birth, survive, torus = _rule(header[3] or rule)
        cells = _rle(lines[start:], int(header[2]), int(header[1]))
        with suppress(UsageError):
            if header[3] and rule and _rule(rule)[:2] != (birth, survive):
                notes.append(f"the header's rule was taken, not a comment's {quote(rule.strip())}")
    else:
        if not any(line.strip("." + _LIVE) for _, line in filled):
            cells = _plaintext(text, start, end, notes)
        elif re.fullmatch(r"[\dbo$]*[bo$]!?", first) and any("!" in line for _, line in lines):
            cells = _rle(lines[start - 1 :], 0, 0)
        elif suffix in ("rle", "cells") or re.fullmatch(r"[.O*]*\.[.O*]*", first):
            if suffix == "rle":
                cells = _rle(lines[start - 1 :], 0, 0)
            else:
                cells = _plaintext(text, start, end, notes)
        else:
            return None
        birth, survive, torus = _rule(rule)
    if torus and (cells.shape[0] > torus[0] or cells.shape[1] > torus[1]):
        raise UsageError(
            f"the pattern is {sides(cells.shape)}, but its torus is only {sides(torus)}; "
            "correct the header"
        )
    if beyond := _RUNS_AFTER_END.search("\n".join(line for _, line in filled)):
        notes.append(
            f"{quote(beyond[1])} follows the closing '!', and was left out; delete one '!'"
        )
    return Map(path, "pattern", cells, birth, survive, torus, tuple(notes))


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


def _rle(lines: Lines, rows: int, columns: int) -> NDArray[np.bool_]:
    check_size((rows, columns))
    if not rows and not columns:  # some programs leave the size to the reader
        for _, row, _, right in _live_runs(lines):
            rows, columns = row + 1, max(columns, right)
        check_size((rows, columns))
    cells = np.zeros((rows, columns), bool)
    for number, row, left, right in _live_runs(lines):
        if row >= rows or right > columns:
            raise UsageError(
                f"line {number}: a live cell in row {row + 1}, column {right} lies outside "
                f"x = {columns}, y = {rows}; correct the header or the line"
            )
        cells[row, left:right] = True
    return cells


def _live_runs(lines: Lines) -> Iterator[tuple[int, int, int, int]]:
    """The line, row, first column and end column of each run of live cells."""
    # With more than two states, '.' is dead, and 'B' and 'O' are states of their own.
    dead, live = "bB", "oO"
    digits = ""  # a line may break between a count and its letter
    row = column = 0
    for index, (number, line) in enumerate(lines):
        for letter in "" if line.startswith("#") else "".join(line.split()):
            if letter in "0123456789" and len(digits) < 18 and (digits or letter != "0"):
                digits += letter
                continue
            count = int(digits or 1)
            if letter in ".A":
                dead, live = "b.", "oA"
            if letter == "!":
                if any(_HEADER.fullmatch(later) for _, later in lines[index:]):
                    raise UsageError("the file holds several patterns; save one to a file")
                return
            if letter == "$":
                row, column = row + count, 0
            elif letter in dead + live:
                if letter in live:
                    yield number, row, column, column + count
                column += count
            else:
                raise UsageError(
                    f"line {number}: {quote(digits + letter)} is not a run of two-state RLE; "
                    "use counts, b, o and $"
                )
            digits = ""
    raise UsageError("the pattern has no closing '!' and may be cut short; copy it again or add it")


def _plaintext(text: list[str], start: int, end: int, notes: list[str]) -> NDArray[np.bool_]:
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
    cells = np.zeros(shape, bool)
    for y, row in enumerate(rows):
        cells[y, : len(row)] = np.frombuffer(row.encode(), np.uint8) != ord(".")
    return cells
