"""Rewrites of a program that leave its meaning alone and make it cheaper to run."""

from ...ir.graph import REDUCTIONS, TOTALS, Node, elementwise, make, rewrite, walk
from ...ir.program import Program, Stage

# Ops whose value depends on more than their operands in the same place.
STRUCTURAL = ("read", "position", "uniform", "shift", "around", "reverse", *REDUCTIONS, *TOTALS)


def fused(stages: tuple[Stage, ...]) -> list[Stage]:
    """Join neighboring rules of one period, so that they can share passes."""
    result: list[Stage] = []
    for stage in stages:
        if result and _can_join(result[-1], stage):
            last = result.pop()
            stage = Stage(f"{last.name} + {stage.name}", stage.every, _chained(last, stage))
        result.append(stage)
    return result


def _can_join(first: Stage, second: Stage) -> bool:
    # A name that both write would hide the first value from the check for NaN.
    apart = first.turn or second.turn or first.writes.keys() & second.writes.keys()
    return first.every == second.every and not apart


def _chained(first: Stage, second: Stage) -> dict[str, Node]:
    def updated(node: Node) -> Node:
        return first.writes.get(node.attr, node) if node.op == "read" else node

    return first.writes | rewrite(second.writes, updated)


def simplified(stage: Stage, program: Program) -> dict[str, Node]:
    """The stage's writes, where `per_cell` now says whether a value can differ between cells."""

    def simplify(node: Node) -> Node:
        arg = node.args[0] if node.args else node
        if node.op == "reverse":
            return _reversed(arg)
        if node.op in REDUCTIONS:
            return make(node.op, node.type, arg, cell=arg.per_cell or not program.wrap)
        if node.op == "around":
            return _around(arg, node)
        if node.op == "event":  # it is searched cell by cell
            return node.with_args([_per_cell(arg)])
        if node.op == "shift" and not arg.per_cell:
            return arg if program.wrap else node.with_args([_per_cell(arg)])
        if node.op in STRUCTURAL or node.op == "spread" or not node.args:
            return node
        return elementwise(node.op, node.type, *node.args, attr=node.attr)

    variables = program.variables
    return {
        name: _per_cell(node) if variables[name].per_cell else node
        for name, node in rewrite(stage.writes, simplify).items()
        if node is not variables[name].read
    }


def _per_cell(node: Node) -> Node:
    return node if node.per_cell else make("spread", node.type, node, cell=True, hood=node.hood)


def _around(value: Node, links: Node) -> Node:
    op = "around" if value.per_cell else "spread"
    return make(op, value.type, value, cell=value.per_cell, hood=links.hood)


def _reversed(links: Node) -> Node:
    """Push a reversal down to the stored links, so that no temporary links are needed."""
    new: dict[Node, Node] = {}
    for node in walk([links], lambda node: not node.hood or node.op in STRUCTURAL):
        if not node.hood:
            new[node] = _around(node, links) if node.per_cell else node
        elif node.op == "around":
            new[node] = make("spread", node.type, *node.args, cell=True, hood=node.hood)
        elif node.op == "reverse":
            new[node] = node.args[0]
        elif node.op in STRUCTURAL:
            new[node] = make("reverse", node.type, node, cell=node.per_cell, hood=node.hood)
        else:
            new[node] = node.with_args(new[arg] for arg in node.args)
    return new[links]
