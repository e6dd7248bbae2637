"""Holds a graph to the table of operations. The tests run it after every stage of the compiler."""

import os
from collections.abc import Iterator, Sequence

from .axes import SPACE, Own, joined, without
from .graph import Node, make, walk
from .ops import OPS
from .printing import line_of
from .program import Program, Stage


class CompilerError(Exception):
    """A stage made something that is not well formed. That is our fault, not the user's."""


def checking() -> bool:
    return bool(os.environ.get("ADAPTOMATA_CHECK"))


def checked(stage: Stage, program: Program, after: str) -> Stage:
    """The same stage, if checks are off or it passes them."""
    if checking():
        for fault in _faults(stage, program):
            raise CompilerError(f"after {after}, in the rule {stage.name}: {fault}")
    return stage


def _faults(stage: Stage, program: Program) -> Iterator[str]:
    for node in walk(stage.roots):
        if node.op not in OPS:
            yield f"there is no operation {node.op!r}"
        elif not _types_fit(node):
            yield f"{line_of(node)} is not {OPS[node.op].signature}"
        elif not _axes_fit(node):
            yield f"{line_of(node)} does not have the axes that its operands give it"
        elif node.op == "read" and node is not program.stored[node.attr].read:
            yield f"{line_of(node)} is not as declared"
    for name, node in stage.writes.items():
        variable = program.held[name]
        if (node.type, node.axes) != (variable.type, variable.axes):
            yield f"'{name}' cannot hold {line_of(node)}"
    for node in stage.breaches.values():
        if node.type != "bool" or node.axes not in ((), (SPACE,)):
            yield f"{line_of(node)} cannot stop a run"


def _types_fit(node: Node) -> bool:
    operation = OPS[node.op]
    wanted = operation.signature.replace("->", "").split()
    found = [*(arg.type for arg in node.args), node.type]
    if wanted[-2:-1] and wanted[-2].endswith("*"):
        wanted[-2:-1] = [wanted[-2][:-1]] * (len(found) - len(wanted) + 1)
    return any(
        len(wanted) == len(found)
        and all(want.replace("T", type) in (have, "?") for want, have in zip(wanted, found))  # noqa: B905
        for type in operation.among
    )


def _axes_fit(node: Node) -> bool:
    links = {value.link for value in (node, *node.args)} - {None}
    if node.axes != joined(node.axes) or len(links) > 1:
        return False
    family, given = OPS[node.op].family, joined(*(arg.axes for arg in node.args))
    if family == "source":
        if node.op in ("iota", "table"):
            return not node.per_cell and bool(node.axes)
        free = node.op in ("read", "uniform", "frozen")
        return free or node.axes == (SPACE,) * (node.op == "position")
    if family == "arrange":
        return node.outer == joined(*(arg.outer for arg in node.args)) and _arranged(node)
    if not _broadcast(node.args):
        return False
    if family == "reduce":
        kept = without(given, node.attr)
        if node.over_grid:
            return node.axes == kept
        if node.over_own:
            return node.axes == kept and node.attr.place == len(node.args[0].own)
        # Cells may differ in which of their links exist.
        return node.attr in given and node.axes in (kept, joined(kept, (SPACE,)))
    if node.op == "spread":
        return joined(given, node.axes) == node.axes and _broadcast([node, *node.args])
    if node.op == "around":
        return (
            not node.args[0].link
            and node.link is not None
            and given == without(node.axes, node.link)
        )
    if node.op == "shift":
        return not node.link and node.axes == joined(given, (SPACE,))
    return node.axes == given and (node.op != "reverse" or node.link is not None)


def _broadcast(nodes: Sequence[Node]) -> bool:
    long = {axis for node in nodes for axis in node.axes if isinstance(axis, Own) and axis.size > 1}
    return len(long) == len({axis.place for axis in long})


def _arranged(node: Node) -> bool:
    first, *others = node.args
    if node.op == "put":
        return first.op == "read" and node.own == first.own == (first.own[0], *others[0].own)
    if node.op == "take":
        shape = make("spread", "int32", axes=joined(*(index.axes for index in others))).own
        return len(others) == len(first.own) and _broadcast(others) and node.own == shape
    along = len(node.own) - node.attr
    sizes = [arg.own[along] for arg in node.args]
    shapes = [(*node.own[:along], size, *node.own[along + 1 :]) for size in sizes]
    return sum(sizes) == node.own[along] and shapes == [arg.own for arg in node.args]
