"""The numbers that are plotted over time."""

from dataclasses import dataclass

import numpy as np

from ..ir.graph import walk
from ..ir.program import Program
from ..simulation.simulation import Simulation, core_of
from .layers import channel_name, channels

_MOST_CHANNELS = 8


@dataclass(frozen=True)
class Quantity:
    """A readout for the whole grid or a `Global`; of a shape, one channel."""

    label: str
    name: str
    kind: str  # "Readout" or "Global"
    doc: str
    channel: tuple[int, ...] = ()
    limits: tuple[float, float] | None = None
    # A readout of parameters alone, named as `T_critical` is for `T`, is a line in that one's plot.
    marks: str | None = None

    def read(self, sim: Simulation) -> float:
        return float(np.asarray(core_of(sim).read(self.name))[self.channel])


def quantities(sim: Simulation) -> dict[str, Quantity]:
    """By label, readouts first. The means of layers are worth plotting after these."""
    program, found = core_of(sim).program, []
    for name in (*program.readouts, *program.variables):
        variable = program.held[name]
        if variable.kind in ("Readout", "Global") and not variable.per_cell:
            said, marks = sim.describe(name), _marked_by(program, name)
            doc = said.doc.partition("\n")[0]
            found += [
                Quantity(channel_name(name, at), name, variable.kind, doc, at, said.limits, marks)
                for at in channels(variable.own, _MOST_CHANNELS)
            ]
    return {quantity.label: quantity for quantity in found}


def _marked_by(program: Program, name: str) -> str | None:
    marked = name.rpartition("_")[0]
    if name not in program.readouts or marked not in program.held:
        return None
    nodes = walk(program.readouts[name].roots)
    kinds = {program.held[node.attr].kind for node in nodes if node.op == "read"}
    is_fixed = kinds <= {"Param", "Kernel"} and all(node.op != "step" for node in nodes)
    return marked if is_fixed else None
