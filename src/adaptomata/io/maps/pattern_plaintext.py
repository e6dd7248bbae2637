"""Patterns that are drawn with a letter for each cell."""

import re

import numpy as np

from ...errors import UsageError
from .guards import check_size, quote
from .pattern_cells import Cells

LIVE = "Oo*"


def read_plaintext(text: list[str], start: int, end: int, notes: list[str]) -> Cells:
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
        if wrong := re.search(f"[^.{LIVE}]", row):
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
