"""Gradients across thresholds, as a rewrite of the graph that changes no value.

A boolean or integer that depends on a threshold gets a twin: a float of equal value, through
which the gradient flows. `carry(value, path)` is `value`, with the gradient of `value + path`.
"""

import dataclasses
from functools import partial

from ...ir.graph import Node, elementwise, make, walk
from ...ir.program import Program, Stage, Variable
from ...language import operations as ops
from ...language.choosing import is_pick
from ...language.declarations import STATE

# These mean the same on floats as on integers.
_AS_ON_FLOATS = (
    *("add", "sub", "mul", "neg", "abs", "minimum", "maximum"),
    *("shift", "around", "reverse", "spread", "sum", "mean", "join"),
)

_add, _sub, _mul = (partial(ops.apply, op) for op in ("add", "sub", "mul"))
_carry = partial(elementwise, "carry", "float")
_finite = partial(elementwise, "finite", "float")


def twin_name(name: str) -> str:
    return f"{name} as a float"


def has_twin(variable: Variable) -> bool:
    return variable.type != "float" and variable.kind in (*STATE, "Past")


def softened(stage: Stage, program: Program, width: float) -> Stage:
    """The stage, writing also the twins of the booleans and integers that it stores."""
    rewriter = _Rewriter(program, width)
    for node in walk(stage.roots):
        rewriter.visit(node)
    writes = {name: rewriter.new[node] for name, node in stage.writes.items()}
    for name, node in stage.writes.items():
        if node.type != "float":
            writes[twin_name(name)] = rewriter.as_float(node)
    return dataclasses.replace(stage, writes=writes)


class _Rewriter:
    def __init__(self, program: Program, width: float) -> None:
        self._variables, self._steepness = program.variables, ops.constant(1 / width)
        self.new: dict[Node, Node] = {}
        self._twins: dict[Node, Node] = {}

    def as_float(self, node: Node) -> Node:
        return self._twins.get(node) or ops.cast(self.new[node], "float")

    def visit(self, node: Node) -> None:
        same = self.new[node] = node.with_args(self.new[arg] for arg in node.args)
        if (path := self._path(node)) is None:
            return
        value = ops.cast(same, "float")
        (self.new if node.type == "float" else self._twins)[node] = _carry(value, path)

    def _path(self, node: Node) -> Node | None:
        """A finite float whose gradient the node should have, on top of its own."""
        op = node.op
        if op == "read" and has_twin(self._variables[node.attr]):
            name = twin_name(node.attr)
            return make("read", "float", attr=name, axes=node.axes)
        compares = op in ("lt", "le", "gt", "ge")
        soft = any(arg in self._twins for arg in node.args)
        if not (soft or (compares and node.args[0].type == "float")):
            return None
        args = [self.as_float(arg) for arg in node.args]
        if compares:
            excess = _sub(*args) if op[0] == "g" else _sub(*reversed(args))
            return _finite(ops.apply("sigmoid", _mul(excess, self._steepness)))
        if op == "where":
            jump = elementwise("detach", "float", _finite(_sub(args[1], args[2])))
            path = _mul(args[0], jump)
            if node.type == "float":
                return path
            return _add(path, ops.select(self.new[node.args[0]], args[1], args[2]))
        keeps_value = op == "cast" and (node.type != "bool" or is_pick(node.args[0]))
        if keeps_value or op in ("event", "narrow", "fft"):
            return args[0]
        if op in ("take", "put"):
            values = 1 if op == "take" else 2
            if any(arg in self._twins for arg in node.args[:values]):
                indices = (self.new[index] for index in node.args[values:])
                return make(op, "float", *args[:values], *indices, axes=node.axes)
        if op in _AS_ON_FLOATS:
            return make(op, "float", *args, attr=node.attr, axes=node.axes)
        return _logic(op, args) if node.type == "bool" else None


def _logic(op: str, args: list[Node]) -> Node | None:
    """The polynomial that equals a boolean operation on 0 and 1."""
    if op == "invert":
        return _sub(ops.constant(1.0), args[0])
    if op == "and":
        return _mul(*args)
    if op in ("or", "xor"):
        return _sub(_add(*args), _mul(ops.constant(1.0 if op == "or" else 2.0), _mul(*args)))
    return None
