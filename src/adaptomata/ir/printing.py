"""A graph as text, a node to a line."""

from collections.abc import Mapping

from .graph import Node, walk
from .program import Stage


def text_of(stage: Stage) -> str:
    names: dict[Node, str] = {}
    lines: list[str] = []
    for node in walk(stage.roots):
        if node.op in ("const", "read"):
            names[node] = str(node.attr)
        else:
            names[node] = f"%{len(lines) + 1}"
            lines.append(f"{names[node]} = {line_of(node, names)}")
    lines += [f"{name} <- {names[node]}" for name, node in stage.writes.items()]
    return "\n".join([*lines, *(f"stop if {names[node]}" for node in stage.breaches.values())])


def line_of(node: Node, names: Mapping[Node, str] | None = None) -> str:
    """Operands that have no name go by their type."""
    parts = [names[arg] if names else _type(arg) for arg in node.args]
    parts += [] if node.attr is None or node.op == "table" else [str(node.attr)]
    return f"{node.op}({', '.join(parts)}): {_type(node)}"


def _type(node: Node) -> str:
    return f"{node.type}[{', '.join(map(str, node.axes))}]" if node.axes else node.type
