"""A traced model: all that a back end is told."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .axes import Axes, HasAxes
from .graph import Node, make, rewrite
from .ops import Type


@dataclass(frozen=True)
class Variable(HasAxes):
    """A declared name that takes memory."""

    name: str
    kind: str  # "Param", "Global", "Field", "Event", "Kernel", "Links", "Past" or "Readout"
    dtype: np.dtype[Any]
    axes: Axes
    limits: tuple[float, float] | None = None  # of its values, where the compiler has proved any

    @property
    def type(self) -> Type:
        """What its values count as in arithmetic."""
        if self.dtype.kind in "bf":
            return "bool" if self.dtype.kind == "b" else "float"
        return "int32" if np.can_cast(self.dtype, np.int32) else "int64"

    @property
    def read(self) -> Node:
        return make("read", self.type, attr=self.name, axes=self.axes)

    def shape(self, grid: tuple[int, ...]) -> tuple[int, ...]:
        """The shape that users see."""
        return (
            *(grid if self.per_cell else ()),
            *((self.link.size,) if self.link else ()),
            *self.own,
        )


def past_of(name: str) -> str:
    """The variable that holds a field's history. The value with which step t began is at index
    t % its length along its first own axis.
    """
    return f"{name}.past"


def present_of(name: str) -> str:
    """The field whose history this is; any other variable is its own."""
    return name.removesuffix(past_of(""))


@dataclass(frozen=True)
class Requirement:
    """What a rule needs of the values that it computes. Where it is not met, the run stops."""

    rule: str
    complaint: str


@dataclass(frozen=True)
class Stage:
    """One run of a rule, which has one for each color: new values as functions of the old."""

    name: str
    every: int
    writes: dict[str, Node]
    # With colors: which one, and the condition under which each assignment takes effect.
    color: int = 0
    turn: Node | None = None
    checkerboard: bool = False
    breaches: dict[Requirement, Node] = field(default_factory=dict)  # true in any cell where one is
    notes: tuple[str, ...] = ()  # for `explain`
    tile: tuple[Any, ...] = ()  # the colors, which repeat over the grid

    @property
    def roots(self) -> list[Node]:
        return [*self.writes.values(), *self.breaches.values()]

    @property
    def identity(self) -> Hashable:
        parts = (getattr(self, part.name) for part in fields(self))
        return tuple(tuple(part.items()) if isinstance(part, dict) else part for part in parts)

    def replaced(self, new: Mapping[Node, Node]) -> Self:
        """With other roots."""
        writes = {name: new[node] for name, node in self.writes.items()}
        breaches = {name: new[node] for name, node in self.breaches.items()}
        return replace(self, writes=writes, breaches=breaches)

    def rewritten(self, change: Callable[[Node], Node]) -> Self:
        writes, breaches = rewrite(self.writes, change), rewrite(self.breaches, change)
        return replace(self, writes=writes, breaches=breaches)


@dataclass(frozen=True)
class Program:
    """Variables and stages. Values and the grid's size are not part of it."""

    wraps: tuple[bool, ...]  # for each axis of the grid
    dtype: np.dtype[Any]
    settings: Mapping[str, Any]
    variables: Mapping[str, Variable]
    start: Stage
    stages: tuple[Stage, ...]
    pasts: Mapping[str, Variable] = field(default_factory=dict)
    readouts: Mapping[str, Stage] = field(default_factory=dict)  # each writes its own name

    @cached_property
    def stored(self) -> Mapping[str, Variable]:
        """All that lasts from step to step."""
        return {**self.variables, **self.pasts}

    @cached_property
    def held(self) -> Mapping[str, Variable]:
        """All that an engine can be asked for."""
        values = {name: stage.writes[name] for name, stage in self.readouts.items()}
        results = (Variable(n, "Readout", self.dtype_of(x.type), x.axes) for n, x in values.items())
        return {**self.stored, **{result.name: result for result in results}}

    @property
    def identity(self) -> Hashable:
        """Equal for programs that compute the same, as long as it is held."""
        stages = tuple(s.identity for s in (self.start, *self.stages, *self.readouts.values()))
        return self.wraps, self.dtype, tuple(self.held.values()), stages

    def unfolded(self) -> Self:
        """For engines: the pasts as plain variables, with stages that keep them."""
        # Those of booleans last, since they may join the first rule.
        pasts = sorted(self.pasts.values(), key=lambda past: past.type == "bool")
        stages = (*map(self._remembering, pasts), *self.stages)
        return replace(self, variables=self.held, stages=stages, pasts={})

    def _remembering(self, past: Variable) -> Stage:
        name = present_of(past.name)
        slot = make("mod", "int64", make("step", "int64"), make("const", "int64", attr=past.own[0]))
        args = past.read, self.variables[name].read, make("cast", "int32", slot)
        return Stage(
            f"history of {name}", 1, {past.name: make("put", past.type, *args, axes=past.axes)}
        )

    @property
    def ndim(self) -> int:
        return len(self.wraps)

    @property
    def wrap(self) -> bool:
        """Whether every axis wraps, so that no link is missing."""
        return all(self.wraps)

    def dtype_of(self, type: Type) -> np.dtype[Any]:
        return self.dtype if type == "float" else np.dtype(type)
