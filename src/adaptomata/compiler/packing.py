"""The history of a boolean field, as bits of a word for each cell.

One load then tells whether a cell has had any event within its history, so a delayed event costs
no search of each earlier step.
"""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ir.axes import SPACE, Own, joined, without
from ..ir.check import checked
from ..ir.graph import Node, elementwise, links_of, make
from ..ir.program import Program, Stage, Variable, past_of

_BITS = 32


def is_packed(variable: Variable) -> bool:
    return variable.kind == "Past" and variable.dtype == bool and len(variable.own) == 1


def packed_program(program: Program) -> Program:
    flags = {name: found for name, found in program.variables.items() if is_packed(found)}
    if not flags:
        return program
    variables = {**program.variables, **{name: _in_words(found) for name, found in flags.items()}}
    events = {past_of(name) for name, found in variables.items() if found.kind == "Event"}

    def change(node: Node) -> Node:
        if node.op not in ("put", "take"):
            return node
        source = node.args[0]
        past = source.args[0] if source.op == "around" else source
        if past.op != "read" or past.attr not in flags:
            return node
        words = variables[past.attr].read
        if node.op == "put":
            return _with_bit(words, *node.args[1:])
        if source is past:
            return _bit(words, node.args[1])
        around = partial(_around, source)
        arrived = _bit(around(words), node.args[1])
        return _apply("and", around(_any_event(words)), arrived) if past.attr in events else arrived

    def packed(stage: Stage) -> Stage:
        return checked(stage.rewritten(change), result, after="packing")

    result = dataclasses.replace(program, variables=variables)
    readouts = {name: packed(stage) for name, stage in program.readouts.items()}
    return dataclasses.replace(result, stages=tuple(map(packed, program.stages)), readouts=readouts)


def words_of(flags: NDArray[Any]) -> NDArray[Any]:
    """The stored form of a history, which lies along the last axis."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % _BITS)]
    words = np.packbits(np.pad(flags, padding), axis=-1, bitorder="little").view("<i4")
    return words[..., 0] if words.shape[-1] == 1 else words


def flags_of(words: NDArray[Any], length: int) -> NDArray[Any]:
    words = np.ascontiguousarray(words[..., None] if length <= _BITS else words, "<i4")
    return np.unpackbits(words.view(np.uint8), axis=-1, count=length, bitorder="little").view(bool)


def _in_words(past: Variable) -> Variable:
    words = -(-past.elements // _BITS)
    axes = (SPACE, Own(1, words)) if words > 1 else (SPACE,)
    return dataclasses.replace(past, dtype=np.dtype("int32"), axes=axes)


def _apply(op: str, a: Node, b: Node | int) -> Node:
    b = b if isinstance(b, Node) else make("const", "int32", attr=b)
    return elementwise(op, "bool" if op in ("eq", "ne", "bit") else a.type, a, b)


def _around(links: Node, value: Node) -> Node:
    return make("around", value.type, value, axes=joined(value.axes, (links_of(links),)))


def _bit(words: Node, slot: Node) -> Node:
    if words.is_shaped:
        word, slot = _apply("rshift", slot, 5), _apply("and", slot, _BITS - 1)
        words = make("take", "int32", words, word, axes=joined(words.outer, word.axes))
    return _apply("bit", words, slot)


def _with_bit(words: Node, flag: Node, slot: Node) -> Node:
    bit = make("const", "int32", attr=1)
    if words.is_shaped:
        number = make("iota", "int32", axes=words.axes[-1:])
        bit = elementwise("cast", "int32", _apply("eq", number, _apply("rshift", slot, 5)))
    bit = _apply("lshift", bit, _apply("and", slot, _BITS - 1))
    cleared = _apply("and", words, elementwise("invert", "int32", bit))
    return elementwise("where", "int32", flag, _apply("or", words, bit), cleared)


def _any_event(words: Node) -> Node:
    if words.is_shaped:
        some, axis = elementwise("cast", "int32", _apply("ne", words, 0)), words.axes[-1]
        words = make("max", "int32", some, attr=axis, axes=without(words.axes, axis))
    return elementwise("event", "bool", _apply("ne", words, 0))
