"""Finds what a rule's name or spelling means, and reads `.rule` files."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import MissingFileError, UsageError, about
from ..maps.guards import quote
from ..maps.life_rules import parse_life_rule, spelled
from ..maps.pattern_cells import Lines
from ..maps.text_files import read_text
from .rule import Rule
from .spellings import spelled_rule
from .tables import read_table
from .topology import Topology, parse_topology
from .trees import read_tree

_PROGRAMS = "jvn29", "nobili32", "hutton32"
_USUAL_FOLDER = Path("/usr/share/golly/Rules")
_GRAY, _RED, _YELLOW = (48, 48, 48), (255, 0, 0), (255, 255, 0)  # for states without a color


def find_rule(text: str, folders: Sequence[Path]) -> tuple[Rule, Topology]:
    name, _, grid = (part.strip() for part in text.partition(":"))
    with about(f"the rule {quote(text.strip())}"):
        topology = parse_topology(grid)
        return spelled_rule(name) or _named(name, folders), topology


def _named(name: str, folders: Sequence[Path]) -> Rule:
    if not re.fullmatch(r"[^/\\]{1,200}", name):
        raise UsageError("it is of no family that runs here; write it as Golly does")
    files = _files(name, folders)
    for path in files:  # the first may only recolor a later one
        sections = _sections(path)
        if kind := next((kind for kind in sections if kind in ("@TABLE", "@TREE")), None):
            with about(path):
                rule = (read_table if kind == "@TABLE" else read_tree)(sections[kind])
            shared = _files(f"{name.rpartition('-')[0]}-shared", folders)
            palette = _palette([*files, *shared], rule.states)
            return replace(rule, values=rule.values | {"palette": palette})
    with suppress(UsageError):
        if known := spelled_rule(spelled(*parse_life_rule(name))):
            return known
    if files:
        raise UsageError(f"{files[0]} has no @TABLE or @TREE")
    if name.lower() in _PROGRAMS:
        raise UsageError("it is a program within Golly, and runs here only from a .rule file")
    example = f", such as {_USUAL_FOLDER}" * bool(_files(name, [_USUAL_FOLDER]))
    raise MissingFileError(
        f"there is no {name}.rule in {' or '.join(map(str, folders))}; "
        f"give its folder with --rules or rules={example}"
    )


def _files(name: str, folders: Sequence[Path]) -> list[Path]:
    """Patterns from other systems may spell a name in another case."""
    found = []
    for folder in folders:
        alike = [path for path in folder.glob("*.[Rr][Uu][Ll][Ee]") if _same(path.stem, name)]
        found += [path for path in alike if path.stem == name] or sorted(alike)[:1]
    return found


def _same(first: str, second: str) -> bool:
    return first.casefold() == second.casefold()


def _sections(path: Path) -> dict[str, Lines]:
    """Without comments and blank lines. Of two with one title, the first counts."""
    sections: dict[str, Lines] = {}
    lines: Lines = []
    with about(path):
        text = read_text(path)
    for number, whole in enumerate(text, 1):
        if title := re.match(r"\s*(@[A-Z]+)", whole):
            lines = []
            sections.setdefault(title[1], lines)
        elif line := whole.partition("#")[0].strip():
            lines.append((number, line))
    return sections


def _palette(files: Sequence[Path], states: int) -> tuple[str, ...] | None:
    lines = next(filter(None, (_sections(path).get("@COLORS") for path in files)), None)
    if not lines:
        return None
    colors = np.vstack([_GRAY, np.linspace(_RED, _YELLOW, states - 1)])
    for _, line in lines:
        leading = re.match(r"(?:\d{1,3}\b[\s,]*)*", line)
        numbers = [int(n) for n in re.findall(r"\d+", leading[0] if leading else "")]
        if len(numbers) >= 6:
            colors[1:] = np.linspace(numbers[:3], numbers[3:6], states - 1)
        elif len(numbers) >= 4 and numbers[0] < states:
            colors[numbers[0]] = numbers[1:4]
    return tuple(
        f"#{color.tobytes().hex()}" for color in colors.round().clip(0, 255).astype(np.uint8)
    )
