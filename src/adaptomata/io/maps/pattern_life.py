"""Life 1.05 and Life 1.06, which give the coordinates of their cells."""

import re

import numpy as np

from ...errors import UsageError
from .guards import check_size, quote
from .pattern_cells import Drawing, Lines, StatesOf, tagged

_PLACE = r"([-+]?\d{1,18})[\s,]+([-+]?\d{1,18})"


def read_life(lines: Lines, states_of: StatesOf) -> Drawing:
    """Life 1.05, which has blocks of rows, and Life 1.06, which has a line for each cell."""
    states_of(tagged(lines, "R"))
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
