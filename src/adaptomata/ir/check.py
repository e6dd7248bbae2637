"""Holds a graph to the table of operations. The tests run it after every stage of the compiler."""

import os
from collections.abc import Iterator

from .axes import SPACE, Link, joined, without
from .graph import Node, walk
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
    for node in walk(stage.writes.values()):
        if node.op not in OPS:
            yield f"there is no operation {node.op!r}"
        elif not _types_fit(node):
            yield f"{line_of(node)} is not {OPS[node.op].signature}"
        elif not _axes_fit(node):
            yield f"{line_of(node)} does not have the axes that its operands give it"
        elif node.op == "read" and node is not program.variables[node.attr].read:
            yield f"{line_of(node)} is not as declared"
    for name, node in stage.writes.items():
        variable = program.variables[name]
        if (node.type, node.axes) != (variable.type, variable.axes):
            yield f"'{name}' cannot hold {line_of(node)}"


def _types_fit(node: Node) -> bool:
    operation = OPS[node.op]
    wanted = operation.signature.replace("->", "").split()
    found = [*(arg.type for arg in node.args), node.type]
    return any(
        len(wanted) == len(found)
        and all(want.replace("T", type) in (have, "?") for want, have in zip(wanted, found))  # noqa: B905
        for type in operation.among
    )


def _axes_fit(node: Node) -> bool:
    if node.axes != joined(node.axes) or sum(isinstance(a, Link) for a in node.axes) > 1:
        return False
    family, given = OPS[node.op].family, joined(*(arg.axes for arg in node.args))
    if family == "source":
        return node.op in ("read", "uniform") or node.axes == (SPACE,) * (node.op == "position")
    if family == "reduce":
        kept = without(given, node.attr)
        if node.over_grid:
            return node.axes == kept
        # Cells may differ in which of their links exist.
        return node.attr in given and node.axes in (kept, joined(kept, (SPACE,)))
    if node.op == "spread":
        return set(given) <= set(node.axes)
    if node.op == "around":
        return (
            not node.args[0].link
            and node.link is not None
            and given == without(node.axes, node.link)
        )
    if node.op == "shift":
        return not node.link and node.axes == joined(given, (SPACE,))
    return node.axes == given and (node.op != "reverse" or node.link is not None)
