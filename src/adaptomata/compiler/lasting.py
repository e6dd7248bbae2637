"""Requirements on links that, once met, stay met until a value is set from outside.

Checking every link in every step would cost a network with delays all that its events save.
"""

import dataclasses

import numpy as np

from ..ir.graph import Node, walk
from ..ir.program import Program, Stage
from ..ir.ranges import Range, Ranges, hull, limits_of, within


def split(stage: Stage, program: Program) -> tuple[Stage, Stage]:
    """A stage of its lasting requirements alone, and the stage without them."""
    lasting = {key: node for key, node in stage.breaches.items() if _lasts(node, program)}
    others = {key: node for key, node in stage.breaches.items() if key not in lasting}
    return (
        dataclasses.replace(stage, writes={}, breaches=lasting),
        dataclasses.replace(stage, breaches=others),
    )


def _lasts(breach: Node, program: Program) -> bool:
    nodes = walk([breach])
    if not any(node.link and node.per_cell for node in nodes):
        return False  # it is cheap
    if any(node.op in ("step", "uniform") for node in nodes):
        return False
    written = {name for stage in program.stages for name in stage.writes}
    changing = [node for node in nodes if node.op == "read" and node.attr in written]
    return not changing or (len(changing) == 1 and _kept_up(nodes, changing[0], program))


def _kept_up(nodes: list[Node], read: Node, program: Program) -> bool:
    """Whether each link of `read` either stays as it is, or gets a value that cannot breach."""
    dependent, tests = {read}, []
    for node in nodes:
        if not dependent.isdisjoint(node.args):
            if node.type == "bool":
                tests.append(node)
            elif node.is_map and node.link:
                dependent.add(node)
            else:
                return False
    ranges = Ranges(program.variables, finite=True)  # a value that is not stops the run anyway
    writes = (stage.writes[read.attr] for stage in program.stages if read.attr in stage.writes)
    fresh = [found for node in writes for found in _new_values(node, read, ranges)]
    after = Ranges(program.variables, {read: hull(*fresh)}, finite=True) if fresh else None
    bounds = [test for test in tests if test.op in ("lt", "ge")]
    # The two tests of the index are the last; any other takes part in computing it.
    return len(tests) == len(bounds) == 2 and all(
        not after or after.of(t) == (0, 0) for t in bounds
    )


def _new_values(node: Node, old: Node, ranges: Ranges) -> list[Range]:
    if node.op == "where":
        return [found for arg in node.args[1:] for found in _new_values(arg, old, ranges)]
    if node.op == "narrow" and node.type != "float":
        limits = limits_of(np.dtype(node.attr))
        return [within(found, limits) for found in _new_values(node.args[0], old, ranges)]
    return [] if node is old else [ranges.of(node)]
