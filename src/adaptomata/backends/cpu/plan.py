"""All of a program's passes, and the form that each array takes."""

import dataclasses
from dataclasses import dataclass

from ...ir.graph import walk
from ...ir.program import Program
from .layout import Form, Geometry
from .lowering import fused
from .passes import Buffer, Pass
from .schedule import home, schedule


@dataclass(frozen=True)
class Plan:
    program: Program
    start: list[Pass]
    step: list[Pass]
    forms: dict[Buffer, Form]
    haloed: frozenset[Buffer]  # fields whose halo is refilled after each store
    geometry: Geometry

    def nbytes(self, buffer: Buffer) -> int:
        links = len(buffer.hood or ()) or 1
        return self.geometry.extent(self.forms[buffer], links)[1] * buffer.dtype.itemsize


def value_of(buffer: Buffer) -> Buffer:
    """A variable's two buffers trade places, so they must be alike."""
    return dataclasses.replace(buffer, role="value") if buffer.role == "next" else buffer


def plan(program: Program, geometry: Geometry) -> Plan:
    start = schedule(program.start, program)
    step = [one for stage in fused(program.stages) for one in schedule(stage, program)]
    passes = start + step
    buffers = [*map(home, program.variables.values()), *(b for one in passes for b in one.buffers)]
    sparse = {value_of(b) for one in passes if one.kind == "events" for b in one.buffers}
    incoming = {
        value_of(buffer)
        for one in step
        if not (one.trigger and one.trigger.at_source)
        for buffer in one.buffers
    }
    forms = {b: _form(b, value_of(b) in sparse, value_of(b) in incoming) for b in buffers}
    distant = {value_of(buffer) for one in passes for buffer in one.distant}
    haloed = [b for b in forms if program.wrap and forms[b] == "cells" and value_of(b) in distant]
    return Plan(program, start, step, forms, frozenset(haloed), geometry)


def _form(buffer: Buffer, sparse: bool, incoming: bool) -> Form:
    if buffer.role == "partial":
        return "partial"
    if not buffer.per_cell:
        return "kernel" if buffer.hood else "scalar"
    if not buffer.hood:
        return "cells"
    return "blocks" if not sparse else "runs" if incoming else "sources"


def halo_of(program: Program) -> tuple[int, ...]:
    """From the program as written, so that it stays the same when a number becomes a map."""
    stages = (program.start, *program.stages)
    nodes = walk(node for stage in stages for node in stage.writes.values())
    offsets = {(0,) * program.ndim, *(node.attr for node in nodes if node.op == "shift")}
    offsets.update(*{node.hood for node in nodes if node.hood})
    return tuple(max(map(abs, axis)) for axis in zip(*offsets, strict=True))
