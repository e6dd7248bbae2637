"""Integer fields whose values provably stay small, and so are stored in bytes.

The proof is by induction: if every field is within its limits, no rule takes one beyond them. It
holds until a value is set from outside, and then the engine asks again.
"""

import dataclasses
from collections.abc import Mapping

import numpy as np

from ..ir.graph import Node, walk
from ..ir.program import Program, Variable
from ..ir.ranges import Range, Ranges, hull, limits_of

_BYTE = np.dtype("int8")
_PATIENCE = 5000  # operations to look at; a counter grows for ever


def candidates(program: Program) -> dict[str, Range]:
    """Each with the range of a field that holds nothing yet."""
    return {name: (0, 0) for name, variable in program.variables.items() if _may_shrink(variable)}


def _may_shrink(variable: Variable) -> bool:
    plain = variable.kind == "Field" and not (variable.is_shaped or variable.limits)
    return plain and variable.type == "int32"


def limited(program: Program, held: Mapping[str, Range]) -> Program:
    """`held`: what some fields are known to hold now."""
    stages = program.start, *program.stages
    writes = [(name, node) for stage in stages for name, node in stage.writes.items()]
    limits, spent = dict(held), 0
    while limits:
        least, most = limits_of(_BYTE)
        limits = {name: x for name, x in limits.items() if least <= x[0] and x[1] <= most}
        variables = _with_limits(program, limits)
        ranges, grown = Ranges(variables), dict(limits)
        for name, node in (write for write in writes if write[0] in limits):
            found, nodes = ranges.of(node), walk([node])
            spent += len(nodes)
            if hull(found, limits[name]) != limits[name] and spent < _PATIENCE:
                found = _case_by_case(nodes, variables[name], variables, ranges)
                spent += len(nodes) * int(limits[name][1] - limits[name][0])
            grown[name] = hull(grown[name], found)
        if grown == limits:
            return dataclasses.replace(program, variables=variables)
        limits = {n: x for n, x in grown.items() if x == limits[n] or spent < _PATIENCE}
    return program


def _with_limits(program: Program, limits: Mapping[str, Range]) -> dict[str, Variable]:
    variables = dict(program.variables)
    for name, found in limits.items():
        variables[name] = dataclasses.replace(variables[name], dtype=_BYTE, limits=found)
    return variables


def _case_by_case(
    nodes: list[Node], variable: Variable, variables: Mapping[str, Variable], ranges: Ranges
) -> Range:
    """For each state of the cell itself, which shows that `where(s == 2, 0, s + 1)` ends at 2."""
    others = {node: ranges.of(node) for node in nodes if node.reach or node.over_grid}
    low, high = map(int, ranges.of(variable.read))
    cases = (others | {variable.read: (state, state)} for state in range(low, high + 1))
    return hull(*(Ranges(variables, known).of(nodes[-1]) for known in cases))
