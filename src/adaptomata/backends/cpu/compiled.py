"""Plans with their kernels, which engines share. A search makes thousands of the same."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...compiler.loops import Kernel, kernel_of
from ...compiler.passes import Pass
from ...compiler.plan import Plan, plan
from ...ir.program import Program
from ...ir.ranges import Range
from ...kernels import driver, tasks
from ...kernels.machine import Code, Machine
from .. import cache


class Compiled:
    def __init__(self, plan: Plan, machine: Machine) -> None:
        self.plan, self.machine = plan, machine
        self.driver = machine.load(driver.driver(), hot=False)
        self._kernels: dict[tuple[int, bool], tuple[Kernel, Code]] = {}

    def kernel(self, pass_: Pass, short_rows: bool) -> tuple[Kernel, Code]:
        """Of one of the plan's passes, whatever its period."""
        if (key := (id(pass_.stores), short_rows)) not in self._kernels:
            kernel = kernel_of(pass_, self.plan, short_rows)
            hot = not (pass_.on_change or any(pass_ is other for other in self.plan.start))
            code = self.machine.load(tasks.entry(kernel.function), hot)
            self._kernels.setdefault(key, (kernel, code))  # another thread's stays
        return self._kernels[key]


@dataclass(frozen=True)
class _Order:
    program: Program = field(compare=False)
    identity: object
    banded: bool
    held: tuple[tuple[str, Range], ...]
    machine: Callable[[], Machine]


def compiled_for(
    program: Program, banded: bool, held: Mapping[str, Range], machine: Callable[[], Machine]
) -> Compiled:
    identity = program.identity, cache.folder()
    return _compiled(_Order(program, identity, banded, tuple(held.items()), machine))


@functools.lru_cache(maxsize=16)
def _compiled(order: _Order) -> Compiled:
    made = plan(order.program, order.banded, for_cpu=True, held=dict(order.held))
    return Compiled(made, order.machine())
