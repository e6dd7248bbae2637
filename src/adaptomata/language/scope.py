"""What the language's functions need to know about the rule that is being traced."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import Place, UsageError, users_line
from ..ir.graph import Node
from ..ir.program import Requirement, Variable


@dataclass
class Scope:
    ndim: int
    wrap: bool
    settings: Mapping[str, Any]
    variables: Mapping[str, Variable]  # with their pasts
    rule: str
    color: int
    turn: Node | None
    dtype: np.dtype[Any]
    places: dict[Node, Place] | None = None  # if wanted, the user's line that made each node
    is_readout: bool = False
    draws: int = 0
    breaches: dict[Requirement, Node] = field(default_factory=dict)

    def next_site(self) -> tuple[str, int, int]:
        """The name of a fresh stream of random numbers."""
        if self.is_readout:
            raise UsageError(
                "a readout cannot draw fresh random numbers, or looking would differ each time; "
                "draw them in a rule and store them, or freeze them with key="
            )
        self.draws += 1
        return self.rule, self.draws - 1, self.color


ACTIVE: ContextVar[Scope] = ContextVar("adaptomata_scope")


def note_place(node: Node) -> None:
    """For the node, and those below it that have none yet."""
    active = ACTIVE.get(None)
    if active is None or active.places is None:
        return
    place, waiting = users_line(), [node]
    while waiting:
        if (part := waiting.pop()) not in active.places:
            active.places[part] = place
            waiting += part.args


def current(what: str) -> Scope:
    try:
        return ACTIVE.get()
    except LookupError:
        raise UsageError(
            f"{what} works only inside a rule or `start`, which a Simulation calls"
        ) from None
