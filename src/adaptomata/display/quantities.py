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
    reads_links: bool = False  # so that a reading may cost as much as many steps

    def read(self, sim: Simulation) -> float:
        return float(np.asarray(core_of(sim).read(self.name))[self.channel])


def quantities(sim: Simulation) -> dict[str, Quantity]:
    """By label, readouts first. The means of layers are worth plotting after these."""
    program, found = core_of(sim).program, []
    for name in (*program.readouts, *program.variables):
        variable = program.held[name]
        if variable.kind in ("Readout", "Global") and not variable.per_cell:
            said, sources, marked = (
                sim.describe(name),
                _sources(program, name),
                name.rpartition("_")[0],
            )
            is_mark = marked in program.held and sources <= {"Param", "Kernel"}
            rest = said.limits, marked if is_mark else None, "Links" in sources
            doc = said.doc.partition("\n")[0]
            found += [
                Quantity(channel_name(name, at), name, variable.kind, doc, at, *rest)
                for at in channels(variable.own, _MOST_CHANNELS)
            ]
    return {quantity.label: quantity for quantity in found}


def _sources(program: Program, name: str) -> set[str]:
    """The kinds of value that it follows from, and "step" if it tells the time."""
    if name not in program.readouts:
        return {program.held[name].kind}
    nodes = walk(program.readouts[name].roots)
    kinds = {program.held[node.attr].kind for node in nodes if node.op == "read"}
    return kinds | ({node.op for node in nodes} & {"step"})
