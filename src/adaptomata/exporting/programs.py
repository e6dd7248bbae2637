"""What a page runs. It has no compiler, so all that its reader may ask for is compiled now."""

import dataclasses
import math
from contextlib import suppress

import numpy as np

from ..backends.gpu.compiled import Compiled, Limits
from ..backends.gpu.compiling import Compiler
from ..compiler.plan import plan
from ..errors import UsageError
from ..ir.graph import elementwise, make
from ..ir.program import Program, Stage, Variable
from ..language.strays import shielded
from ..language.tracing import trace
from ..simulation.core import Core
from ..viewer.trails import GLOW_STEPS


def compiled_for(core: Core, program: Program) -> Compiled:
    """Within the limits that every browser has. Each rule has passes of its own, to be skipped."""
    passes = plan(_glowing(program), fusing=False)
    return Compiler(passes, core.grid, Limits()).compiled


def with_maps(core: Core) -> Compiled | None:
    """For the brush: with a value in each cell for every parameter that the rules allow to."""
    maps, program = core.maps(), None
    for name, variable in core.program.variables.items():
        if variable.kind == "Param" and not variable.axes:
            with suppress(UsageError):
                program = trace(shielded(core.model), core.grid, core.dtype, maps | {name})
                maps.add(name)
    with suppress(UsageError):
        return compiled_for(core, program) if program else None
    return None


def _glowing(program: Program) -> Program:
    """Each event gets a field for its afterglow, so that no step need leave the device."""
    glows, writes = {}, {}
    for name, event in program.variables.items():
        if event.kind == "Event" and program.ndim > 1:
            glow = glows[f"{name}.glow"] = Variable(
                f"{name}.glow", "Field", np.dtype("f4"), event.axes
            )
            one, share = (make("const", "float", attr=x) for x in (1.0, math.exp(-1 / GLOW_STEPS)))
            faded = elementwise("mul", "float", glow.read, share)
            writes[glow.name] = elementwise("where", "float", event.read, one, faded)
    stages = (*program.stages, *[Stage("the afterglow", 1, writes)] * bool(writes))
    return dataclasses.replace(program, variables={**program.variables, **glows}, stages=stages)
