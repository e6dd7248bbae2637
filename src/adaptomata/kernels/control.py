"""Write functions, loops, branches and variables of the loop form."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from .form import INDEX, NOTHING, Block, For, Function, If, Op, Type, While, blocks_of
from .values import BLOCK, Operand, Value, emit, index

_UNROLLED, _ROUND = 250, 120  # statements in a loop that is written out, and in a round of one

_Definition = TypeVar("_Definition", bound=Callable[..., Any])


@contextmanager
def writing(block: Block) -> Iterator[None]:
    token = BLOCK.set(block)
    try:
        yield
    finally:
        BLOCK.reset(token)


def parameter(name: str, type: Type) -> Value:
    return Value("parameter", type, name=name)


def call(function: Function, *args: Value) -> Value:
    return emit("call", function.result.type if function.result else NOTHING, *args, attr=function)


def define(definition: Callable[..., Any], *arguments: Any) -> Function:
    """Run a Python function once, with a parameter for each argument that is a `Type`."""
    names = inspect.signature(definition).parameters
    given = [
        parameter(name, argument) if isinstance(argument, Type) else argument
        for name, argument in zip(names, arguments, strict=False)
    ]
    fixed = "".join(f"<{argument}>" for argument in given if not isinstance(argument, Value))
    function = Function(definition.__name__.lstrip("_") + fixed)
    function.parameters += [argument for argument in given if isinstance(argument, Value)]
    with writing(function.body):
        function.result = definition(*given)
    return function


def routine(definition: _Definition, apart: bool = False) -> _Definition:
    """Make a function of its own, for each set of types and of arguments that are not values."""

    @functools.cache
    def defined(*arguments: Any) -> Function:
        return dataclasses.replace(define(definition, *arguments), apart=apart)

    @functools.wraps(definition)
    def calling(*args: Any) -> Value:
        function = defined(*(arg.type if isinstance(arg, Value) else arg for arg in args))
        return call(function, *(arg for arg in args if isinstance(arg, Value)))

    return cast(_Definition, calling)


def subroutine(definition: _Definition) -> _Definition:
    """A routine that is always called."""
    return routine(definition, apart=True)


@contextmanager
def loop(
    name: str, start: Operand, stop: Operand, step: int = 1, unroll: int = 1
) -> Iterator[Value]:
    counter = parameter(name, INDEX)
    statement = For(counter, index(start), index(stop), step, unroll)
    BLOCK.get().append(statement)
    with writing(statement.body):
        yield counter


@contextmanager
def counting(name: str, count: int) -> Iterator[Value]:
    """A loop from 0, which is unrolled as far as its body turns out to be short."""
    block = BLOCK.get()
    with loop(name, 0, count) as counter:
        yield counter
    statement = block[-1]
    assert isinstance(statement, For)
    size = _size(statement.body)
    statement.unroll = count if count * size <= _UNROLLED else 4 if 4 * size <= _ROUND else 1


def _size(block: Block) -> int:
    size = 0
    for statement in block:
        inner = sum(map(_size, blocks_of(statement)))
        if isinstance(statement, Op):
            inner = _size(statement.attr.body) if statement.op == "call" else 0
        size += 1 + inner * (statement.unroll if isinstance(statement, For) else 1)
    return size


@contextmanager
def as_long_as(condition: Callable[[], Value]) -> Iterator[None]:
    test: Block = []
    with writing(test):
        statement = While(test, condition())
    BLOCK.get().append(statement)
    with writing(statement.body):
        yield


@contextmanager
def when(condition: Value | None, likely: bool | None = None) -> Iterator[None]:
    """With no condition, always."""
    if condition is None:
        yield
        return
    statement = If(condition, likely)
    BLOCK.get().append(statement)
    with writing(statement.body):
        yield


@contextmanager
def otherwise() -> Iterator[None]:
    """Right after a `when`."""
    statement = BLOCK.get()[-1]
    assert isinstance(statement, If)
    with writing(statement.otherwise):
        yield


class Variable:
    """A value that changes, as from one round of a loop to the next."""

    def __init__(self, name: str, first: Value) -> None:
        self._cell = emit("variable", first.type, first).named(name)

    def get(self) -> Value:
        return emit("get", self._cell.type, self._cell)

    def set(self, value: Value) -> None:
        emit("set", NOTHING, self._cell, value.splat(self._cell.lanes))
