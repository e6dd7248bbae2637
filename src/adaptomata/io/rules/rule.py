"""A rule, as the values that its family's model takes."""

from dataclasses import dataclass
from typing import Any, Literal

Family = Literal["counting", "arranged", "ranges", "elementary", "table", "tree"]

# Offsets are (dy, dx). This is the order of Golly's tables: clockwise from the north.
RING = N, NE, E, SE, S, SW, W, NW = (
    (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1),
)  # fmt: skip
CENTER = 0, 0
BOX = tuple(sorted([*RING, CENTER]))
NEIGHBORS = {"moore": RING, "hex": (N, E, SE, S, W, NW), "von-neumann": (N, E, S, W)}


@dataclass(frozen=True, eq=False)
class Rule:
    family: Family
    values: dict[str, Any]
    states: int = 2
    reach: int = 1
    fills: bool = False  # whether empty space comes to life


def boxes() -> list[dict[tuple[int, int], int]]:
    """The 512 ways to fill a 3×3 box, as the binary numbers that they are when read by rows."""
    return [{at: case >> (8 - i) & 1 for i, at in enumerate(BOX)} for case in range(512)]
