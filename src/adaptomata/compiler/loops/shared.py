"""Values that are the same in all cells. They are single numbers, made before any loop."""

from functools import partial

from ...ir.graph import Node
from ...kernels.memory import fixed, load, look_up_fixed
from ...kernels.values import Value, constant
from .frame import Frame
from .nests import fill
from .scope import Leaf, Scope


def shared_leaf(frame: Frame, node: Node, k: Value | None, element: Value | None) -> Value | None:
    loads = frame.pass_.loads
    reverse = node.op == "reverse" and node not in loads
    if buffer := loads.get(node.args[0] if reverse else node):
        if not node.link:
            array = frame.array(buffer)
            return look_up_fixed(array, element, node.elements) if element else load(array, 0)
        assert k
        k = frame.entry("opposite", node.link, k) if reverse else k
        if element and element.lanes > 1:
            return frame.scattered(buffer, element, k, constant(True, "bool"))
        return fixed(frame.array(buffer, element), k)
    if node.op in ("uniform", "frozen"):
        return frame.draw(node, constant(0), constant(0, "int32"), None, element)
    return None


def hoisted(frame: Frame, leaf: Leaf | None = None) -> Scope:
    """The scope of the whole kernel."""
    scope = Scope(frame, leaf or partial(shared_leaf, frame))
    for node in frame.pass_.nodes:
        if not node.axes:
            scope.value(node)
        elif node in frame.pass_.tabled and not node.per_cell:
            fill(scope, node)
    for node in frame.pass_.narrow.keys if frame.pass_.narrow else ():
        scope.tabulate(node)
    return scope
