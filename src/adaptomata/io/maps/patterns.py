"""Pattern files: tells their formats apart, and finds their rule and torus."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import BinaryIO

from ...errors import UsageError
from .guards import check_size, quote, sides
from .life_rules import CONWAY, parse_life_rule, spelled
from .map import Map
from .pattern_cells import Drawing, StatesOf
from .pattern_life import is_life, read_life
from .pattern_macrocell import read_macrocell
from .pattern_plaintext import LIVE, read_plaintext
from .pattern_rle import HEADER, read_rle
from .text_files import NO_PATTERN, unpacked_lines

_RULE_COMMENT = re.compile(r"(?:#r\s(?=[^/]*/)|!\s*[Rr]ule\s*[:=])(.*)")
_TORUS = re.compile(r"t\s*([1-9]\d{0,17})(?:\s*,\s*([1-9]\d{0,17}))?", re.IGNORECASE)
_RUNS_AFTER_END = re.compile(r"!\s*([\dbo$][\dbo$\s]*!)")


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
    if is_life(lines[mark:]):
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
        header = HEADER.fullmatch(first)
        if not header:
            raise UsageError(
                f"line {start}: cannot read the header {quote(first)}; "
                "write it as in 'x = 3, y = 3, rule = B3/S23'"
            )
        shape = int(header[2]), int(header[1])
        states = states_of((header[3] or "").strip(" ,") or rule)
        cells, sized = read_rle(lines[start:], shape, states, notes), all(shape)
        with suppress(UsageError):
            if header[3] and rule and _rule(rule)[:2] != _rule(header[3])[:2]:
                notes.append(f"the header's rule was taken, not a comment's {quote(rule.strip())}")
    else:
        if not any(line.strip("." + LIVE) for _, line in filled):
            is_rle = False
        elif re.fullmatch(r"[\dbo$]*[bo$]!?", first) and any("!" in line for _, line in lines):
            is_rle = True
        elif suffix in ("rle", "cells") or re.fullmatch(r"[.O*]*\.[.O*]*", first):
            is_rle = suffix == "rle"
        else:
            return None
        states = states_of(rule)
        if is_rle:
            cells = read_rle(lines[start - 1 :], (0, 0), states, notes)
        else:
            cells = read_plaintext(text, start, end, notes)
    if beyond := _RUNS_AFTER_END.search("\n".join(line for _, line in filled)):
        notes.append(
            f"{quote(beyond[1])} follows the closing '!', and was left out; delete one '!'"
        )
    extended = " ".join(line for _, line in lines[:start] if line.startswith("#CXRLE"))
    place = re.search(r"Pos\s*=\s*(-?\d{1,99}),\s*(-?\d{1,99})", extended)
    generation = re.search(r"Gen\s*=\s*(\d+)", extended)
    corner = (int(place[2]), int(place[1])) if place else None
    return Drawing(cells, corner, sized, int(generation[1][-18:]) if generation else 0, (*notes,))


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
