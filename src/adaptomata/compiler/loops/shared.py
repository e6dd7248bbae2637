"""Values that are the same in all cells. They are single numbers, made before any loop."""

from functools import partial

from ...ir.graph import Node, links_of, walk
from ...kernels.control import loop
from ...kernels.memory import fixed, load
from ...kernels.values import Value, constant
from .frame import Frame
from .reduction import Reduction
from .scope import Scope


def shared_leaf(frame: Frame, k: Value | None, node: Node) -> Value | None:
    """`k` is the link, within a loop over them."""
    loads = frame.pass_.loads
    reverse = node.op == "reverse" and node not in loads
    if buffer := loads.get(node.args[0] if reverse else node):
        if k is None or not node.link:
            return load(frame.array(buffer), 0)
        return fixed(frame.array(buffer), frame.entry("opposite", node.link, k) if reverse else k)
    return frame.draw(node, constant(0), constant(0, "int32")) if node.op == "uniform" else None


def hoisted(frame: Frame, known: dict[Node, Value] | None = None) -> Scope:
    """The scope of the whole kernel."""
    pass_, scope = frame.pass_, Scope(frame, partial(shared_leaf, frame, None))
    scope.known.update(known or {})
    varying = [node for node in pass_.nodes if node.axes and node not in pass_.loads]
    used = [*(arg for node in varying for arg in node.args), *(node for _, node in pass_.stores)]
    roots = [node for node in used if not node.axes]
    for node in walk(roots, pass_.loads.__contains__):
        if node.over_links:
            scope.known[node] = reduced_kernel(frame, scope, node)
    scope.values(roots)
    return scope


def reduced_kernel(frame: Frame, scope: Scope, node: Node) -> Value:
    """A reduction over all links of a value that is the same in all cells."""
    reduction = Reduction(frame, node, lanes=1)
    with loop("k", 0, links_of(node.args[0]).size) as k:
        reduction.add(scope.within(partial(shared_leaf, frame, k)).values(reduction.operands))
    return reduction.result()
