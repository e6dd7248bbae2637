"""A hash of what was traced. A comment does not count, and a constant from elsewhere does."""

import hashlib
from collections.abc import Iterable

from .axes import Axes
from .graph import Node, walk
from .program import Program, Stage


def digest_of(stages: Iterable[Stage], digits: int = 17) -> str:
    """Floats count to so many `digits`."""
    hasher = hashlib.sha256()
    kinds: dict[Axes, int] = {}  # each is spelled once, since a neighborhood may be long
    for stage in stages:
        names = sorted(stage.writes)
        numbers: dict[Node, int] = {}
        for node in walk(stage.writes[name] for name in names):
            attr = f"{node.attr:.{digits}g}" if isinstance(node.attr, float) else str(node.attr)
            axes, args = kinds.setdefault(node.axes, len(kinds)), [numbers[a] for a in node.args]
            hasher.update(repr((node.op, node.type, attr, axes, args)).encode())
            numbers[node] = len(numbers)
        written = [(name, numbers[stage.writes[name]]) for name in names]
        hasher.update(repr((stage.name, stage.every, stage.color, written)).encode())
    hasher.update(repr(list(kinds)).encode())
    return hasher.hexdigest()[:16]


def program_digest(program: Program, digits: int = 17) -> str:
    """Of its declarations, `start`, rules and readouts."""
    stages = digest_of((program.start, *program.stages, *program.readouts.values()), digits)
    return hashlib.sha256(repr((sorted(program.stored.items()), stages)).encode()).hexdigest()[:16]
