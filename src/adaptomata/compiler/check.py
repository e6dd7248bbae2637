"""Holds passes to what the loops rely on. The tests run it after every stage of the compiler."""

from collections.abc import Iterator, Mapping

from ..ir.check import CompilerError
from .layout import BY_SOURCE, Layout
from .passes import Buffer, Pass, farthest, value_of


def check_passes(passes: list[Pass], after: str) -> None:
    """Of one stage."""
    stored: set[Buffer] = set()
    for number, pass_ in enumerate(passes, 1):
        for fault in _faults(pass_, stored):
            raise CompilerError(f"after {after}, pass {number} of {pass_.rule} {fault}")
        stored.update(buffer for buffer, _ in pass_.stores)
    swapped = {buffer for pass_ in passes for buffer in pass_.swaps}
    if after != "scheduling" and swapped != {buffer for buffer in stored if buffer.role == "next"}:
        raise CompilerError(f"after {after}, a new value of {passes[0].rule} is never taken up")


def _faults(pass_: Pass, stored: set[Buffer]) -> Iterator[str]:
    for buffer in pass_.loads.values():
        if buffer.role not in ("value", "given", "table") and buffer not in stored:
            yield f"loads the {buffer.role} {buffer.name} before it is stored"
    for buffer, node in pass_.stores:
        if buffer in pass_.distant:
            yield f"overwrites {buffer.name}, which it reads at other cells"
        if buffer.role != "partial" and buffer.axes != node.axes:
            yield f"stores other axes than {buffer.name} has"
    for node in pass_.nodes:
        if node not in pass_.loads:
            if node.op in ("read", "given", "table") or node.over_grid:
                yield f"has no buffer for a {node.op}"
            gathers = node.reach and node.per_cell and pass_.kind == "dense"
            if gathers and pass_.loads.get(node.args[0]) not in pass_.distant:
                yield f"has a {node.op} of a value that is not in memory"


def check_layouts(passes: list[Pass], layouts: Mapping[Buffer, Layout]) -> None:
    for pass_ in passes:
        for buffer in (buffer for buffer in pass_.buffers if buffer.per_cell):
            layout = layouts[buffer]
            reaches = [pass_.distant.get(buffer, layout.halo)]
            reaches += [buffer.link.reach] if buffer.link and layout.form in BY_SOURCE else []
            if (
                farthest(layout.halo, *reaches) != layout.halo
                or layout != layouts[value_of(buffer)]
            ):
                raise CompilerError(f"{pass_.rule} reaches beyond the halo of {buffer.name}")
