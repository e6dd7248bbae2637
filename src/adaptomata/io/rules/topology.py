"""The bounded grid that follows a rule's colon, as in B3/S23:T30,20."""

import re
from dataclasses import dataclass

from ...errors import UsageError
from ..maps.guards import check_size

_REFUSED = {"k": "a Klein bottle", "c": "a cross-surface", "s": "a sphere"}
_INSTEAD = "only planes, tori and tubes run, as in ':P30,20', ':T30,20' and ':T0,20'"


@dataclass(frozen=True)
class Topology:
    sides: tuple[int, int] = 0, 0  # rows and columns; 0 is endless
    boundary: str = "wrap"


def parse_topology(text: str) -> Topology:
    text = "".join(text.lower().split())
    if not text:
        return Topology()
    if text[0] in _REFUSED:
        raise UsageError(f"its grid is {_REFUSED[text[0]]}; {_INSTEAD}")
    match = re.fullmatch(r"([pt])(\d{1,18})(?:[+-]0)?(?:,(\d{1,18})(?:[+-]0)?)?", text)
    if not match:
        what = "a torus with a shift" if re.match(r"t.*\d[+-]\d", text) else "of no known kind"
        raise UsageError(f"its grid is {what}; {_INSTEAD}")
    sides = int(match[3] or match[2]), int(match[2])  # the width comes first
    check_size(sides)
    return Topology(sides, "open" if match[1] == "p" else "wrap")
