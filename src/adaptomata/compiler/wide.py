"""Reductions over many links, rewritten to cost far less than one operation for each."""

import dataclasses
import functools

from ..ir.axes import SPACE, joined
from ..ir.check import checked
from ..ir.graph import Node, elementwise, links_of, make, spread, walk
from ..ir.program import Program, Stage
from .boxes import direct, in_parts
from .factoring import Factored, factored, sent
from .sparsity import Sparsity

FEWEST_FOR_FFT = 150  # links; with fewer, the direct sum is as fast
_FEWEST_FOR_PARTS = 25


def all_direct(stage: Stage) -> Stage:
    """For a back end that has no Fourier transform."""
    if not any(node.op == "fft" for node in walk(stage.roots)):
        return stage
    stage = stage.rewritten(lambda node: node.args[0] if node.op == "fft" else node)
    return dataclasses.replace(stage, notes=("a sum with fft=True is direct on this back end",))


def shortened(stage: Stage, program: Program) -> Stage:
    """Afterward, the operand of each `fft` is `sum(weights * around(x))`."""
    nodes = walk(stage.roots)
    if not any(node.op == "fft" or _is_wide(node) for node in nodes):
        return stage
    rewriter = _Rewriter(stage, program)
    allowed = {node.args[0] for node in nodes if node.op == "fft"}
    for node in nodes:
        rewriter.visit(node, node in allowed)
    stage = dataclasses.replace(stage.replaced(rewriter.new), notes=tuple(rewriter.notes))
    return checked(stage, program, after="shortening")


def _is_wide(node: Node) -> bool:
    return node.over_links and node.per_cell and node.attr.size >= _FEWEST_FOR_PARTS


class _Rewriter:
    def __init__(self, stage: Stage, program: Program) -> None:
        self._program = program
        dense = stage.name in program.readouts
        self._by_events = Sparsity(stage.writes, program.variables, dense).sums
        self.new: dict[Node, Node] = {}
        self.notes: dict[str, None] = {}

    def visit(self, old: Node, allowed: bool) -> None:
        """Operands first. `allowed`: whether the rule permits a transform."""
        node = old.with_args(self.new[arg] for arg in old.args)
        if node.op == "fft":
            permitted = old.args[0].with_args(self.new[arg] for arg in old.args[0].args)
            shorter = node.args[0] is not permitted or not node.per_cell
            node = node.args[0] if shorter else self._transformed(permitted, old.args[0])
        elif _is_wide(node) and old not in self._by_events:
            node = self._in_parts(node) or node
            if node.over_links and not allowed and not self._obstacle(node):
                self.notes[
                    f"a sum over {node.attr.size} links is direct: am.sum(..., fft=True) is faster"
                ] = None
        self.new[old] = node

    def _in_parts(self, node: Node) -> Node | None:
        hood, x = node.attr.hood, sent(node.args[0])
        if x is None or len(set(hood)) < len(hood):
            return None
        x = spread(x, (SPACE,))
        found = in_parts(node.op, x, hood, self._program.wraps)
        if found is direct(node.op, x, hood):
            return None
        name = "sum" if node.op == "sum" else f"{node.op}imum"
        self.notes[f"a {name} over {len(hood)} links is put together from shorter ones"] = None
        return found

    def _obstacle(self, node: Node) -> str | None:
        if node.op != "sum" or node.type != "float":
            return "integers are added exactly"
        if self._program.ndim != 2:
            return "transforms are for grids of two dimensions"
        if node.attr.size < FEWEST_FOR_FFT:
            return f"that is as fast below {FEWEST_FOR_FFT} links"
        if not factored(node.args[0]):
            return "its terms are not shared weights times a value of the neighbor"
        return None

    def _transformed(self, node: Node, old: Node) -> Node:
        obstacle = "it is event-driven" if old in self._by_events else self._obstacle(node)
        if obstacle:
            self.notes[f"a sum with fft=True is direct: {obstacle}"] = None
            return node
        parts = [self._product(part, node) for part in factored(node.args[0]) or ()]
        total = functools.reduce(functools.partial(elementwise, "add", "float"), parts)
        return spread(total, node.axes)

    def _product(self, part: Factored, whole: Node) -> Node:
        link = links_of(whole.args[0])
        weights = spread(part.weights.node, (link,))
        if part.sent.factors or not self._program.wrap:
            x = spread(part.sent.node, (SPACE,))
            around = make("around", "float", x, axes=joined(x.axes, (link,)))
            term = elementwise("mul", "float", weights, around)
        else:
            term = weights
        axes = tuple(axis for axis in term.axes if axis != link)
        total = make("sum", "float", term, attr=link, axes=axes)
        total = elementwise("fft", "float", total) if total.per_cell else total
        return (
            elementwise("mul", "float", part.received.node, total)
            if part.received.factors
            else total
        )
