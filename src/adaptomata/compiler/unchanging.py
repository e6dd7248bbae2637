"""Reductions over many links that no rule changes, such as a cell's number of links.

They are kept in arrays, which are brought up to date only after a value was set from outside.
"""

import dataclasses
from collections.abc import Iterable

import numpy as np

from ..ir.graph import Node, walk
from ..ir.program import Program, Stage, Variable
from ..ir.ranges import Ranges, integer_type

_FEWEST_LINKS = 25


def set_apart(
    stages: Iterable[Stage], program: Program
) -> tuple[Program, list[Stage], list[Stage]]:
    """The program with those arrays, the stages that read them, and those that fill them."""
    written = {name for stage in program.stages for name in stage.writes}
    variables, reading, filling = dict(program.variables), [], []
    ranges = Ranges(program.variables)
    for stage in stages:
        new: dict[Node, Node] = {}
        kept, nodes = {}, walk(stage.roots)
        permitted = {node.args[0]: node for node in nodes if node.op == "fft"}
        changing: set[Node] = set()
        for node in nodes:
            new[node] = node.with_args(new[arg] for arg in node.args)
            fresh = node.op in ("step", "uniform") or (node.op == "read" and node.attr in written)
            if fresh or not changing.isdisjoint(node.args):
                changing.add(node)
            elif node not in permitted and _is_costly(node, program):
                name = f"constant {len(variables)}"
                variables[name] = _variable(name, node, program, ranges)
                kept[name], new[node] = node, variables[name].read
        reading.append(stage.replaced(new))
        filling += [Stage(stage.name, stage.every, kept)] * bool(kept)
    return dataclasses.replace(program, variables=variables), reading, filling


def _variable(name: str, node: Node, program: Program, ranges: Ranges) -> Variable:
    """A small count stays small, so that the rule can still be computed in bytes."""
    if node.type == "int32" and (dtype := integer_type(ranges.of(node))):
        return Variable(name, "Field", np.dtype(dtype), node.axes, ranges.of(node))
    return Variable(name, "Field", program.dtype_of(node.type), node.axes)


def _is_costly(node: Node, program: Program) -> bool:
    total = node.args[0] if node.op == "fft" else node
    if not total.over_links or total.attr.size < _FEWEST_LINKS:
        return False
    term = total.args[0]
    if term.op == "around" and not term.args[0].per_cell:
        return not program.wrap
    return term.per_cell or not program.wrap
