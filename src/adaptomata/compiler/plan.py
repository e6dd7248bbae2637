"""All of a program's passes, and the layout of each array."""

import dataclasses
import itertools
from dataclasses import dataclass

from ..errors import UsageError
from ..ir.axes import Offset
from ..ir.check import checking
from ..ir.graph import walk
from ..ir.program import Program, Stage
from .buffers import overwriting, sharing
from .check import check_layouts, check_passes
from .lasting import split
from .layout import Form, Layout
from .packing import packed_program
from .passes import Buffer, Pass, farthest, home, value_of
from .rewriting import fused, simplified
from .schedule import schedule

MOST_OPERATIONS = 50_000  # in one rule, which then takes some tens of seconds to compile


@dataclass(frozen=True)
class Plan:
    program: Program  # with histories of booleans packed
    start: list[Pass]
    step: list[Pass]
    readouts: dict[str, list[Pass]]
    layouts: dict[Buffer, Layout]
    banded: bool  # whether the ends of axis 0 belong to other ranks

    @property
    def passes(self) -> list[Pass]:
        return [*self.start, *self.step, *itertools.chain(*self.readouts.values())]

    @property
    def lag(self) -> int:
        """How far along axis 0 any pass reads."""
        return max((layout.halo[0] for layout in self.layouts.values()), default=0)


def plan(program: Program, banded: bool = False) -> Plan:
    for stage in program.start, *program.stages, *program.readouts.values():
        _check_size(stage)
    program = packed_program(program.unfolded())
    start, step = _passes(program.start, program), []
    for stage in fused(program.stages, program):
        lasting, stage = split(stage, program)
        step += [dataclasses.replace(pass_, lasting=True) for pass_ in _passes(lasting, program)]
        step += _passes(stage, program)
    readouts = {
        name: [dataclasses.replace(pass_, for_readout=True) for pass_ in _passes(stage, program)]
        for name, stage in program.readouts.items()
    }
    made = Plan(program, start, step, readouts, {}, banded)
    made.layouts.update(_layouts(program, made.passes, step))
    if checking():
        check_layouts(made.passes, made.layouts)
    return made


def _check_size(stage: Stage) -> None:
    size = sum(node.op != "const" for node in walk(stage.roots))
    if size > MOST_OPERATIONS:
        raise UsageError(
            f"the rule '{stage.name}' is too large to compile: it has {size:,} operations, and the "
            f"limit is {MOST_OPERATIONS:,}. A Python loop in a rule is written out in full; sum "
            'over a neighborhood instead, or choose backend="torch", which compiles nothing'
        )


def _passes(stage: Stage, program: Program) -> list[Pass]:
    passes = schedule(simplified(stage, program), program)
    for improve in None, overwriting, sharing:
        passes = improve(passes) if improve else passes
        if checking():
            check_passes(passes, after=improve.__name__ if improve else "scheduling")
    return passes


def _layouts(program: Program, passes: list[Pass], step: list[Pass]) -> dict[Buffer, Layout]:
    buffers = [*map(home, program.variables.values()), *(b for p in passes for b in p.buffers)]
    sparse = {value_of(b) for p in passes if p.kind == "events" for b in p.buffers}
    incoming = {
        value_of(b) for p in step if not (p.trigger and p.trigger.at_source) for b in p.buffers
    }
    # Steps do not keep a halo up to date that only a readout needs.
    distant = {
        value_of(b)
        for p in passes
        for b in p.distant
        if not (p.for_readout and b.is_state and b.name not in program.readouts)
    }
    halos = _halos(passes, buffers, program.ndim)

    def layout(buffer: Buffer) -> Layout:
        form = _form(buffer, buffer in sparse, buffer in incoming)
        return Layout(form, halos[buffer], refilled=form == "cells" and buffer in distant)

    return {buffer: layout(value_of(buffer)) for buffer in buffers}


def _form(buffer: Buffer, sparse: bool, incoming: bool) -> Form:
    if buffer.role == "partial":
        return "partial"
    if not buffer.per_cell:
        return "kernel" if buffer.link else "scalar"
    if not buffer.link:
        return "cells"
    return "blocks" if not sparse else "runs" if incoming else "sources"


def _halos(passes: list[Pass], buffers: list[Buffer], ndim: int) -> dict[Buffer, Offset]:
    """Each as wide as its farthest read. An event is one place in all arrays of its pass."""
    halos = {value_of(buffer): (0,) * ndim for buffer in buffers}
    alike = []
    for pass_ in passes:
        needs = {buffer: reach for buffer, reach in pass_.distant.items() if buffer.per_cell}
        if pass_.trigger:
            cells = [buffer for buffer in pass_.buffers if buffer.per_cell]
            reach = next(node.link.reach for node in reversed(pass_.nodes) if node.link)
            needs = dict.fromkeys(cells, farthest(reach, *needs.values()))
            alike.append([value_of(buffer) for buffer in cells])
        for buffer, reach in needs.items():
            halos[value_of(buffer)] = farthest(reach, halos[value_of(buffer)])
    while group := next((g for g in alike if len({halos[buffer] for buffer in g}) > 1), None):
        halos |= dict.fromkeys(group, farthest(*(halos[buffer] for buffer in group)))
    return halos
