"""Large values that are the same in all cells, with a thread for each of their elements.

Threads cannot wait for each other, so such a value is written out by an earlier kernel than any
that reads it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from ...ir.axes import Link, Own, own_axes
from ...ir.graph import Node
from ...ir.program import Program
from ...kernels.control import when
from ...kernels.memory import store
from ...kernels.values import constant
from ..loops.grid import grid_leaf
from ..loops.nests import write_out
from ..loops.scope import Scope
from ..passes import Pass
from .arrays import Array
from .frame import CellFrame

_MOST_REPEATED = 32  # numbers that a thread works out for itself, though all need the same

Stage = dict[Node, Array]  # values of which none needs another


def stages_of(pass_: Pass, program: Program) -> list[Stage]:
    """There are none if the values are small."""
    shared = [node for node in pass_.nodes if not node.per_cell]
    long = {node for node in shared if node not in pass_.loads and _terms(node) > _MOST_REPEATED}
    chosen = long | (pass_.tabled & set(shared))
    if pass_.kind == "grid":  # whose stores may overwrite what other threads read
        chosen |= {node for _, node in pass_.stores}
    if not long and sum(node.width for node in chosen) <= _MOST_REPEATED:
        return []
    stages, depths = list[Stage](), dict[Node, int]()
    for node in shared:
        depth = 0 if node in pass_.loads else max((depths[arg] for arg in node.args), default=0)
        depths[node] = depth + (node in chosen)
        if node in chosen:
            stages += [{}] * (depth == len(stages))
            key, dtype = ("shared", depth, len(stages[depth])), program.dtype_of(node.type).name
            stages[depth][node] = Array(key, dtype, node.width, per_cell=False)
    return stages


def _terms(node: Node) -> int:
    return node.args[0].width if node.over_own or node.over_links else 0


def scope_after(frame: CellFrame, stages: list[Stage]) -> Scope:
    for stage in stages:
        frame.rooms |= {node: frame.reached(array, "table") for node, array in stage.items()}
    return Scope(frame, partial(grid_leaf, frame))


def write_stage(frame: CellFrame, stages: list[Stage]) -> None:
    """The last of these."""
    scope = scope_after(frame, stages[:-1])
    for node, array in stages[-1].items():
        write_out(scope, node, frame.reached(array, "table"), _at_thread)


def write_stores(frame: CellFrame, stages: list[Stage]) -> None:
    """Of a pass that runs once."""
    scope = scope_after(frame, stages)
    for number, (buffer, node) in enumerate(frame.pass_.stores):
        with _at_thread(scope, node, None) as inner:
            if not buffer.requirement:
                store(frame.array(buffer), inner.element(node) or 0, inner.value(node))
            frame.check(number, inner.value(node), constant(True, "bool"))


@contextmanager
def _at_thread(scope: Scope, node: Node, link: Link | None) -> Iterator[Scope]:
    assert isinstance(scope.frame, CellFrame)
    axes: list[Link | Own] = [link] if link else []
    axes += [axis for axis in own_axes(node.own) if axis.size > 1]
    rest, scope = scope.frame.thread, scope.within()
    with when(rest < node.elements * (link.size if link else 1)):
        for axis in reversed(axes):
            scope, rest = scope.along(axis, (rest % axis.size).to("int64")), rest / axis.size
        yield scope
