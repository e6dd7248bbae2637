"""What the loop form consists of. `check.py` lists its operations, each with its types."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Type(NamedTuple):
    """A number, a vector of several `lanes`, or an `array` of numbers in memory."""

    dtype: str
    lanes: int = 1
    array: bool = False

    @property
    def is_float(self) -> bool:
        return self.dtype.startswith("float")

    @property
    def bits(self) -> int:
        return 1 if self.dtype == "bool" else int(self.dtype.lstrip("uintfloa"))

    def of(self, dtype: str) -> Type:
        return Type(dtype, self.lanes, self.array)

    def __str__(self) -> str:
        return self.dtype + ("[]" if self.array else f"x{self.lanes}" * (self.lanes > 1))


NOTHING, FLAG, INDEX = Type("nothing"), Type("bool"), Type("int64")
WORDS = Type("int64", array=True)


@dataclass(eq=False, slots=True)
class Op:
    """One operation, and the value that it gives to later statements of its block.

    Only a `const` and a `parameter` (of a function or a loop) stand in no block.
    """

    op: str
    type: Type
    args: tuple[Op, ...] = field(default=(), repr=False)  # shared ones would print exponentially
    attr: Any = None
    name: str = ""  # for readers only


@dataclass(eq=False, slots=True)
class For:
    index: Op
    start: Op
    stop: Op
    step: int
    unroll: int  # how many rounds to write out in a row
    body: Block = field(default_factory=list)


@dataclass(eq=False, slots=True)
class While:
    test: Block  # computes the condition before each round
    condition: Op
    body: Block = field(default_factory=list)


@dataclass(eq=False, slots=True)
class If:
    condition: Op
    likely: bool | None
    body: Block = field(default_factory=list)
    otherwise: Block = field(default_factory=list)


Statement = Op | For | While | If
Block = list[Statement]


@dataclass(eq=False, slots=True)
class Function:
    name: str
    parameters: list[Op] = field(default_factory=list)
    body: Block = field(default_factory=list)
    result: Op | None = None
    apart: bool = False  # whether it is too long to be written out at each call


def blocks_of(statement: Statement) -> list[Block]:
    if isinstance(statement, Op):
        return []
    if isinstance(statement, For):
        return [statement.body]
    if isinstance(statement, While):
        return [statement.test, statement.body]
    return [statement.body, statement.otherwise]


def operands_of(statement: Statement) -> tuple[Op, ...]:
    if isinstance(statement, Op):
        return statement.args
    if isinstance(statement, For):
        return statement.start, statement.stop
    return (statement.condition,)


def statements(block: Block) -> Iterator[Statement]:
    """All of them, however deep, but not those of called functions."""
    for statement in block:
        yield statement
        for inner in blocks_of(statement):
            yield from statements(inner)
