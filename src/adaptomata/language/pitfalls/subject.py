"""What the analyses look at, and what they report."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from ...ir.graph import Node, walk
from ...ir.program import Program, Stage
from ..model import Model

Value = Callable[[str], NDArray[Any] | None]  # of a parameter or kernel now, if it can be had


@dataclass(frozen=True)
class Finding:
    """`node` is the one whose line is to blame. One line of a rule gets one of each `kind`."""

    kind: str
    rule: str
    node: Node
    message: str = field(compare=False)


@dataclass(frozen=True)
class Subject:
    model: Model
    shape: tuple[int, ...]
    program: Program

    @cached_property
    def rules(self) -> list[tuple[Stage, list[Node]]]:
        """`start` and each rule, with its nodes. Its runs for all colors are alike."""
        stages = [self.program.start, *self.program.stages]
        return [(stage, walk(stage.writes.values())) for stage in stages if not stage.color]
