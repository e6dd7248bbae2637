"""Life 1.05 and Life 1.06, which give the coordinates of their cells."""

import re

import numpy as np

from ...errors import UsageError
from .guards import check_size, quote
from .pattern_cells import Drawing, Lines, StatesOf, tagged

_PLACE = r"([-+]?\d{1,18})[\s,]+([-+]?\d{1,18})"
_BLOCK = re.compile(rf"#P\s*(?:{_PLACE})?")


def is_life(lines: Lines) -> bool:
    """XLife leaves the first line out. One block without a rule may as well be plaintext."""
    if re.match(r"#Life 1\.0[56]", lines[0][1], re.IGNORECASE):
        return True
    blocks = sum(bool(_BLOCK.fullmatch(line)) for _, line in lines if line[:1] == "#")
    is_plain = blocks == 0 or (blocks == 1 and not _rule(lines))
    return not is_plain and all(re.fullmatch(r"#.*|[.*]*", line) for _, line in lines)


def read_life(lines: Lines, states_of: StatesOf) -> Drawing:
    """Life 1.05, which has blocks of rows, and Life 1.06, which has a line for each cell."""
    states_of(tagged(lines, "R") or _rule(lines))
    live: list[tuple[int, int]] = []
    y = x = 0
    for number, line in lines:
        if match := _BLOCK.fullmatch(line):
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


def _rule(lines: Lines) -> str | None:
    """One that is spelled out, as in '#R 23/3', '#R23/3' or '#r B3/S23'."""
    matches = (
        re.fullmatch(r"#R\s*(B?\d*/S?\d*|S\d*/B\d*)", line, re.IGNORECASE) for _, line in lines
    )
    return next((match[1] for match in matches if match), None)
