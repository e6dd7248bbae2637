"""All of a program's passes, and the layout of each array."""

import dataclasses
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import UsageError
from ..ir.axes import Offset
from ..ir.check import checking
from ..ir.graph import walk
from ..ir.program import Program, Stage
from ..ir.ranges import Range, Ranges
from .buffers import overwriting, sharing, shrunk
from .check import check_layouts, check_passes
from .lasting import split
from .layout import Form, Layout
from .narrowing import narrowed
from .packing import packed_program
from .passes import Buffer, Pass, farthest, home, value_of
from .reciprocals import with_reciprocals
from .rewriting import fused, simplified
from .schedule import schedule
from .small_fields import limited
from .tiles import reach_in_a_band
from .unchanging import set_apart
from .wide import all_direct, shortened

MOST_OPERATIONS = 50_000  # in one rule, which then takes some tens of seconds to compile


@dataclass(frozen=True)
class Plan:
    program: Program  # with histories of booleans packed, and small integers in bytes
    start: list[Pass]
    step: list[Pass]
    readouts: dict[str, list[Pass]]
    layouts: dict[Buffer, Layout]
    banded: bool  # whether the ends of axis 0 belong to other ranks

    @property
    def passes(self) -> list[Pass]:
        return [*self.start, *self.step, *itertools.chain(*self.readouts.values())]

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(self.program.variables)

    @cached_property
    def watched(self) -> set[str]:
        """The names whose setting calls for the passes that run `on_change`."""
        return {buffer.name for p in self.step if p.on_change for buffer in p.loads.values()}

    @property
    def longest_wait(self) -> int:
        """The steps until each of those has had its turn."""
        return max((p.every for p in self.step if p.on_change), default=0)

    @property
    def lag(self) -> int:
        """How far along axis 0 any pass reads."""
        return max((layout.halo[0] for layout in self.layouts.values()), default=0)


def plan(
    program: Program,
    banded: bool = False,
    for_cpu: bool = False,
    held: Mapping[str, Range] | None = None,
    fusing: bool = True,
) -> Plan:
    """`for_cpu` adds the methods that pay where one thread takes many cells in turn. `held` is the
    range of each integer field that may be stored in bytes. Without `fusing`, each rule has passes
    of its own.
    """

    def passes(stage: Stage, **marks: Any) -> list[Pass]:
        made = _passes(stage, program, for_cpu)
        return [dataclasses.replace(_in_a_band(p) if banded else p, **marks) for p in made]

    for stage in program.start, *program.stages, *program.readouts.values():
        _check_size(stage)
    program = limited(packed_program(program.unfolded()), held or {})
    start, step = passes(program.start), []
    stages = fused(program.stages, program) if fusing else list(program.stages)
    if for_cpu:
        program, stages, fillings = set_apart(stages, program)
        step += [pass_ for stage in fillings for pass_ in passes(stage, on_change=True)]
    for stage in stages:
        lasting, stage = split(stage, program)
        step += passes(lasting, on_change=True) + passes(stage)
    readouts = {name: passes(stage, for_readout=True) for name, stage in program.readouts.items()}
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


def _passes(stage: Stage, program: Program, for_cpu: bool) -> list[Pass]:
    stage = simplified(stage, program)
    stage = with_reciprocals(shortened(stage, program)) if for_cpu else all_direct(stage)
    passes = schedule(stage, program)
    if passes:
        passes[-1] = dataclasses.replace(passes[-1], notes=passes[-1].notes + stage.notes)
    if for_cpu:  # while each temporary is still one value's alone
        ranges = Ranges(program.variables)
        passes = [narrowed(pass_, ranges) for pass_ in shrunk(passes, ranges)]
    for improve in None, overwriting, sharing:
        passes = improve(passes) if improve else passes
        if checking():
            check_passes(passes, after=improve.__name__ if improve else "scheduling")
    return passes


def _in_a_band(pass_: Pass) -> Pass:
    if pass_.kind != "fft":
        return pass_
    distant = {buffer: reach_in_a_band(reach) for buffer, reach in pass_.distant.items()}
    return dataclasses.replace(pass_, distant=distant)


def _layouts(program: Program, passes: list[Pass], step: list[Pass]) -> dict[Buffer, Layout]:
    buffers = [*map(home, program.variables.values()), *(b for p in passes for b in p.buffers)]
    sparse = {value_of(b) for p in passes if p.kind == "events" for b in p.buffers}
    others = (p for p in step if not (p.on_change or (p.trigger and p.trigger.at_source)))
    incoming = {value_of(b) for p in others for b in p.buffers}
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
