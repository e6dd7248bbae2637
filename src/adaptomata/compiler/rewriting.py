"""Rewrites of a program that leave its meaning alone and make it cheaper to run."""

import dataclasses
from collections.abc import Iterable

from ..ir.axes import SPACE, joined, without
from ..ir.check import checked
from ..ir.graph import Node, links_of, make, spread, walk
from ..ir.program import Program, Stage


def fused(stages: Iterable[Stage], program: Program) -> list[Stage]:
    """Join neighboring rules of one period, so that they can share passes."""
    result: list[Stage] = []
    for stage in stages:
        if result and _can_join(result[-1], stage):
            stage = _chained(result.pop(), stage)
        result.append(checked(stage, program, after="fusing"))
    return result


def _can_join(first: Stage, second: Stage) -> bool:
    # A name that both write would hide the first value from the check for NaN.
    apart = first.turn or second.turn or first.writes.keys() & second.writes.keys()
    in_place = any(node.op == "put" for node in (*first.writes.values(), *second.writes.values()))
    return first.every == second.every and not (apart or in_place)


def _chained(first: Stage, second: Stage) -> Stage:
    def updated(node: Node) -> Node:
        return first.writes.get(node.attr, node) if node.op == "read" else node

    second = second.rewritten(updated)
    name, writes = f"{first.name} + {second.name}", first.writes | second.writes
    return Stage(name, first.every, writes, breaches=first.breaches | second.breaches)


def simplified(stage: Stage, program: Program) -> Stage:
    """Only values that can differ between cells keep the axis of space."""

    def simplify(node: Node) -> Node:
        arg = node.args[0] if node.args else node
        if node.op == "reverse":
            return _reversed(arg)
        if node.over_links:
            axes = joined(without(arg.axes, node.attr), () if program.wrap else (SPACE,))
            return make(node.op, node.type, arg, attr=node.attr, axes=axes)
        if node.op == "around":
            return _around(arg, node)
        if node.op == "event":  # it is searched cell by cell
            return node.with_args([spread(arg, (SPACE,))])
        if node.op == "shift" and not arg.per_cell:
            return arg if program.wrap else node.with_args([spread(arg, (SPACE,))])
        if node.is_local and node.op != "spread":
            axes = joined(*(arg.outer for arg in node.args), node.axes[len(node.outer) :])
            return make(node.op, node.type, *node.args, attr=node.attr, axes=axes)
        return node

    variables, stage = program.variables, stage.rewritten(simplify)
    writes = {
        name: spread(node, variables[name].axes)
        for name, node in stage.writes.items()
        if node is not variables[name].read
    }
    return checked(dataclasses.replace(stage, writes=writes), program, after="simplifying")


def _around(value: Node, links: Node) -> Node:
    axes = joined(value.axes, (links_of(links),))
    return make("around" if value.per_cell else "spread", value.type, value, axes=axes)


def _reversed(links: Node) -> Node:
    """Push a reversal down to the stored links, so that no temporary links are needed."""
    new: dict[Node, Node] = {}
    for node in walk([links], lambda node: not (node.link and node.is_local)):
        if not node.link:
            new[node] = _around(node, links) if node.per_cell else node
        elif node.op == "around":
            new[node] = spread(node.args[0], node.axes)
        elif node.op == "reverse":
            new[node] = node.args[0]
        elif node.is_local:
            new[node] = node.with_args(new[arg] for arg in node.args)
        else:
            new[node] = make("reverse", node.type, node, axes=node.axes)
    return new[links]
