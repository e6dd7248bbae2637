"""The JSON file of Bert Chan's Lenia, which lists animals with their rules."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, suggest
from .maps.guards import check_size, quote
from .maps.pattern_rle import state_of

_RUN = r"(\d{0,9})([p-y]?[A-X]|[.bo$])"
_WIDEST = 500
_NUMBERS: dict[str, tuple[str, Callable[[float], bool]]] = {
    "R": (f"a whole number from 2 to {_WIDEST}", lambda n: n in range(2, _WIDEST + 1)),
    "T": ("a number above 0", lambda n: 0 < n < math.inf),
    "m": ("a number", math.isfinite),
    "s": ("a number above 0", lambda n: 0 < n < math.inf),
    "kn": ("1, 2, 3 or 4", lambda n: n in (1, 2, 3, 4)),
    "gn": ("1, 2 or 3", lambda n: n in (1, 2, 3)),
}


@dataclass(frozen=True)
class Animal:
    number: int  # its place among the file's animals, from 1
    code: str
    name: str
    entry: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.number:>4}  {self.code}  {self.name}"

    def parameters(self) -> dict[str, Any]:
        """R, T, b, m, s, kn and gn."""
        given = self.entry.get("params")
        given = given if isinstance(given, dict) else {}
        found: dict[str, Any] = {}
        for key, (meaning, fits) in _NUMBERS.items():
            found[key] = given.get(key)
            if type(found[key]) not in (int, float) or not fits(found[key]):
                raise UsageError(f"its '{key}' must be {meaning}, not {found[key]!r:.40}")
        rings = str(given.get("b")).strip("[]").replace(" ", "").split(",")
        is_read = all(re.fullmatch(r"\d{1,9}(\.\d{1,20}|/[1-9]\d{0,9})?", b) for b in rings)
        if not (is_read and any(map(Fraction, rings))):
            raise UsageError(
                f"its 'b' must be heights, as in \"1,2/3\", not {given.get('b')!r:.40}"
            )
        return found | {"b": tuple(float(Fraction(b)) for b in rings)}

    def mass(self) -> NDArray[np.float64]:
        code = "".join(str(self.entry["cells"]).split())
        if re.search("[%#@]", code):
            raise UsageError("it has more than two dimensions, and only animals of two are read")
        if (wrong := re.sub(_RUN, "", code)) != "!" or code[-1] != "!":
            what = (
                f"hold {quote(wrong.rstrip('!'))}" if wrong.strip("!") else "need one closing '!'"
            )
            raise UsageError(f"its cells {what}; copy the entry again")
        runs, row, column, columns = [], 0, 0, 0
        for digits, letters in re.findall(_RUN, code):
            count = int(digits or 1)
            if letters == "$":
                row, column = row + count, 0
                continue
            level = {".": 0, "b": 0, "o": 255}.get(letters, state_of(letters))
            if level > 255:
                raise UsageError(f"its cells hold {quote(letters)}, which is above the top level")
            runs.append((row, column, column + count, level))
            column += count
            columns = max(columns, column)
        check_size((row + 1, columns))
        mass = np.zeros((row + 1, columns))
        for y, left, right, level in runs:
            mass[y, left:right] = level / 255
        return mass


def read_animals(lines: list[str]) -> list[Animal] | None:
    """None for text that does not begin like a list of entries, or like one."""
    text = "\n".join(lines)
    if not re.match(r'\s*(\[\s*)?\{\s*"', text):
        return None
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"its JSON is damaged or cut short ({error}); copy it again") from None
    entries = entries if isinstance(entries, list) else [entries]
    living = [entry for entry in entries if isinstance(entry, dict) and "cells" in entry]
    if not living:
        raise UsageError("it is JSON, but has no entry with 'cells', as Lenia's animals have")
    return [
        Animal(number, str(entry.get("code", "")), str(entry.get("name", "")), entry)
        for number, entry in enumerate(living, 1)
    ]


def choose(animals: list[Animal], name: str, file: str) -> Animal:
    """By code, name or number. Case counts only where it tells codes apart."""
    if not name:
        if len(animals) == 1:
            return animals[0]
        more = f"\n`adaptomata models {file}` lists them all." * (len(animals) > 20)
        raise UsageError(
            f"it holds {len(animals)} animals; choose one by code, name or number, as in "
            f"{file}:{animals[0].code or 1}\n{listed(animals[:20])}{more}"
        )
    found = (
        [a for a in animals if name in (a.code, a.name, a.entry.get("cname"))]
        or [a for a in animals if name.removeprefix("#") == str(a.number)]
        or [a for a in animals if name.casefold() in (a.code.casefold(), a.name.casefold())]
    )
    if not found:
        names = [text for animal in animals for text in (animal.code, animal.name)]
        raise UsageError(
            f"it has no animal '{name}'; {suggest(name, names):.200}\n"
            f"`adaptomata models {file}` lists them all."
        )
    if len(found) > 1:
        raise UsageError(
            f"{len(found)} animals are called '{name}'; choose one by its number, as in "
            f"{file}:{found[0].number}\n{listed(found)}"
        )
    return found[0]


def listed(animals: list[Animal]) -> str:
    return "\n".join(map(str, animals))
