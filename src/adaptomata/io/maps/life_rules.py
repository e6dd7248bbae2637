"""The spellings of Life-like rules."""

import re

from ...errors import UsageError
from .guards import quote

CONWAY = 8, 12

_NAMED = {"life": "b3s23", "conway'slife": "b3s23", "highlife": "b36s23", "seeds": "b2s"}
_SPELLINGS = (
    r"b(?P<birth>[0-8]*)[/_]?s(?P<survive>[0-8]*)",
    r"s(?P<survive>[0-8]*)[/_]?b(?P<birth>[0-8]*)",
    r"(?P<survive>[0-8]*)/(?P<birth>[0-8]*)",
)


def parse_life_rule(text: str) -> tuple[int, int]:
    """The birth and survival masks of the rule in `text`: "B3/S23" gives (8, 12)."""
    rule = "".join(text.lower().split())
    for spelling in _SPELLINGS:
        if match := re.fullmatch(spelling, _NAMED.get(rule, rule)):
            return _mask(match["birth"]), _mask(match["survive"])
    raise UsageError(
        f"the rule {quote(text.strip())} is not Life-like; give the counts of live neighbors, "
        "0 to 8, for birth and survival, as in B3/S23, or open a pattern of another family "
        "with `adaptomata run FILE` or am.models.open_pattern"
    )


def spelled(birth: int, survive: int) -> str:
    """The masks (8, 12) as B3/S23."""
    born, lives = ("".join(str(n) for n in range(9) if m >> n & 1) for m in (birth, survive))
    return f"B{born}/S{lives}"


def _mask(counts: str) -> int:
    return sum(1 << int(count) for count in set(counts))
