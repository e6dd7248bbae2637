"""The kernels that make up a pass."""

import dataclasses
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from ...ir.axes import Offset
from ...ir.check import checking
from ...kernels.arithmetic import smaller
from ...kernels.check import check
from ...kernels.control import when
from ...kernels.form import Function, Op
from ..loops.grid import write_grid
from ..loops.scope import Scope
from ..loops.shared import hoisted
from ..passes import Buffer, Pass, farthest
from ..plan import Plan
from .arrays import Bands
from .cell import Cell
from .dense import write_dense
from .events import visited_links, write_events, write_notes
from .folds import threads_in, write_round
from .frame import CellFrame, Operand
from .shared import scope_after, stages_of, write_stage, write_stores


@dataclass(frozen=True)
class Launch:
    """The function gives 0, or the number from 1 of a store of the pass that went wrong."""

    function: Function
    operands: dict[Operand, Op]
    threads: int  # any more do nothing
    in_each_band: bool


def reach_of(plan: Plan) -> Offset:
    """How far from its own cell any thread reads."""
    reaches = [node.reach for pass_ in plan.passes for node in pass_.nodes if node.reach]
    reaches += [visited_links(pass_).reach for pass_ in plan.passes if pass_.trigger]
    return farthest((0,) * plan.program.ndim, *reaches)


def launches_of(
    pass_: Pass, plan: Plan, bands: Bands, doubled: Collection[Buffer]
) -> Iterator[Launch]:
    """Variables that are `doubled` have a second copy."""

    def launch(
        name: str, write: Callable[[CellFrame], None], threads: int, in_each_band: bool
    ) -> Launch:
        checked = pass_ if name == pass_.kind else dataclasses.replace(pass_, stores=())
        frame = CellFrame(checked, plan, bands, doubled)

        def guarded(_: object) -> None:
            with when(frame.thread < threads):
                write(frame)

        function = frame.written_by(guarded).function
        function.name, function.parameters = name, list(frame.operands.values())
        if checking():
            check(function)
        return Launch(function, frame.operands, threads, in_each_band)

    def for_cells(name: str, write: Callable[[CellFrame, Cell], None]) -> Launch:
        def in_the_grid(frame: CellFrame) -> None:
            left = smaller(bands.grid.cells - frame.band * bands.cells, bands.cells)
            with when(frame.thread < left):
                write(frame, Cell.of_thread(frame))

        return launch(name, in_the_grid, bands.cells, in_each_band=True)

    def shared_scope(frame: CellFrame) -> Scope:
        if not stages:
            return hoisted(frame)
        scope = scope_after(frame, stages)
        scope.values(node for node in pass_.nodes if not node.axes)
        return scope

    stages = stages_of(pass_, plan.program)
    for count, stage in enumerate(stages, 1):
        staging = partial(write_stage, stages=stages[:count])
        yield launch("shared", staging, max(node.width for node in stage), in_each_band=False)
    if pass_.kind == "grid":
        storing = partial(write_stores, stages=stages) if stages else write_grid
        threads = max(node.width for _, node in pass_.stores) if stages else 1
        yield launch("grid", storing, threads, in_each_band=False)
        return
    if pass_.trigger and pass_.trigger.at_source:
        yield for_cells("notes", partial(write_notes, pass_=pass_))
    write = write_events if pass_.trigger else write_dense
    yield for_cells(pass_.kind, lambda f, cell: write(f, cell, cell.scope(shared_scope(f))))
    totals = [store for store in pass_.stores if store[0].fold]
    for round_ in range(len(bands.parts) if totals else 0):
        folding = partial(write_round, totals=totals, round_=round_)
        yield launch("fold", folding, threads_in(bands, totals, round_), in_each_band=not round_)
