"""What follows the colon in FILE:NAME."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from ....errors import UsageError
from ..guards import quote

_PARTS = re.compile(
    r"(?P<name>.*?)(?:@(?P<step>[^@\[,]*))?(?:\[(?P<index>[^\[\]]*)\])?(?P<transposed>\.T)?"
    r"(?:(?:^|,\s*)fill=(?P<fill>.*))?",
    re.DOTALL,
)


@dataclass(frozen=True)
class Pick:
    name: str = ""
    step: int | None = None
    index: tuple[int | slice, ...] = ()
    transposed: bool = False
    fill: float | None = None


def parse_pick(text: str, names: list[str]) -> Pick:
    """NAME@STEP[INDEX].T,fill=NUMBER, each optional. A name may itself look like the rest."""
    starts = [name for name in names if re.match(re.escape(name) + r"($|[@\[,]|\.T\b)", text)]
    known = max(starts, key=len, default="")
    parts = _PARTS.fullmatch(text[len(known) :])
    assert parts
    step, index, fill = parts["step"], parts["index"], parts["fill"]
    return Pick(
        known + parts["name"],
        None if step is None else _step(step),
        () if index is None else tuple(map(_along_axis, index.split(","))),
        bool(parts["transposed"]),
        None if fill is None else _fill(fill),
    )


def _step(text: str) -> int:
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise UsageError(f"{quote(text)} is not a step; write a whole number, as in @200")


def _along_axis(text: str) -> int | slice:
    with suppress(ValueError):
        if ":" not in text:
            return int(text)
        ends = [int(end) if end.strip() else None for end in text.split(":")]
        if len(ends) <= 3 and ends[2:] != [0]:
            return slice(*ends)
    raise UsageError(f"{quote(text)} is not an index; write one such as [0], [:,2] or [10:50,::-1]")


def _fill(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise UsageError(f"cannot fill with {quote(text)}; write a number, as in fill=0")
