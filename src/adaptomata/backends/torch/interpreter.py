"""One stage as a list of tensor operations."""

import types
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import torch
from torch import Tensor

from ...ir.graph import Node, make, walk
from ...ir.program import Requirement, Stage
from ..engine import Options
from ..notice import compiling
from .arithmetic import Operation
from .arranging import without_products
from .convolution import as_convolution
from .operations import operation
from .tensor_grid import TensorGrid, masked

_STEP = make("step", "int64")

# A function, the slots of its operands, and the slots that nothing later reads.
_Instruction = tuple[Operation, tuple[int, ...], tuple[int, ...]]


class Routine:
    """Gives a stage's new values, and whether each of those `checked` is as it must be."""

    def __init__(
        self, stage: Stage, grid: TensorGrid, options: Options, compile: bool = False
    ) -> None:
        self.stage = stage
        faster = stage.rewritten(as_convolution).rewritten(without_products)
        writes, nodes = faster.writes, walk(faster.roots)
        self._inputs = [node for node in nodes if node.op in ("read", "given")]
        self.nodes = [node for node in nodes if node.op not in ("read", "given", "step")]
        floats = [name for name, node in writes.items() if node.type == "float"]
        self.checked: list[Requirement | str] = [*stage.breaches, *floats]
        slots = {node: slot for slot, node in enumerate([_STEP, *self._inputs, *self.nodes])}
        code = [
            (
                operation(node, grid, options),
                (_STEP,) if node.op in ("uniform", "frozen") else node.args,
            )
            for node in self.nodes
        ]
        code += [(_meeting(node, grid), (node,)) for node in faster.breaches.values()]
        code += [(_storing(node, grid), (node,)) for node in writes.values()]
        self._greatest = grid.greatest
        # A map is stored once for all members.
        self._widened = {
            place: grid.layout(node)
            for place, node in enumerate(self._inputs)
            if grid.batch and node.per_cell
        }
        last_use = {arg: line for line, (_, args) in enumerate(code) for arg in args}
        self._code: list[_Instruction] = [
            (
                function,
                tuple(slots[arg] for arg in args),
                tuple(slots[arg] for arg in args if last_use[arg] == line),
            )
            for line, (function, args) in enumerate(code)
        ]
        self._run, self._to_compile = _compiled() if compile else _run, compile

    def __call__(
        self, values: Mapping[str, Tensor], step: Tensor, given: Mapping[str, Tensor]
    ) -> tuple[dict[str, Tensor], list[Tensor]]:
        inputs = [(values if node.op == "read" else given)[node.attr] for node in self._inputs]
        for place, layout in self._widened.items():
            inputs[place] = inputs[place].expand(layout)
        counts = len(self.stage.breaches), len(self.stage.writes)
        with compiling() if self._to_compile else nullcontext():
            results, finite = self._run(self._code, [step, *inputs], *counts, self._greatest)
        self._to_compile = False
        return dict(zip(self.stage.writes, results, strict=True)), finite


def _meeting(breach: Node, grid: TensorGrid) -> Operation:
    layout = grid.layout(breach, each=True)
    return lambda wrong: ~grid.greatest(wrong.expand(layout))


def _storing(node: Node, grid: TensorGrid) -> Operation:
    """A copy, so that no variable shares memory with another or with a constant."""
    exists, layout = grid.exists(node.hood), grid.layout(node, each=True)
    if exists is None:
        return lambda x: x.expand(layout).clone(memory_format=torch.contiguous_format)
    return lambda x: masked(x.expand(layout), exists).contiguous()


def _run(
    code: list[_Instruction],
    inputs: list[Tensor],
    requirements: int,
    outputs: int,
    greatest: Operation,
) -> tuple[list[Tensor], list[Tensor]]:
    slots: list[Any] = list(inputs)
    for function, args, finished in code:
        slots.append(function(*[slots[arg] for arg in args]))
        for slot in finished:
            slots[slot] = None
    results = slots[len(slots) - outputs :]
    met = slots[len(slots) - outputs - requirements : len(slots) - outputs]
    return results, met + [
        greatest(x.detach().abs()).isfinite() for x in results if x.is_floating_point()
    ]


def _compiled() -> Callable[..., tuple[list[Tensor], list[Tensor]]]:
    # torch gives up on a code object after a few variants, so each stage gets its own.
    own = types.FunctionType(_run.__code__.replace(), _run.__globals__)
    return torch.compile(own, dynamic=False)
