"""The portrait of the Ising models."""

from __future__ import annotations

from ...models import Ising
from ...simulation.readings import grid_mean
from ...simulation.simulation import Simulation, core_of
from ..criticality import onsager_tc
from .panels import Colors, Histogram, Mark, Number, Panel
from .subject import Subject, cells_of

_CUBIC_TC = 4.5115


class Magnet(Subject):
    def takes_over(self, sim: Simulation, name: str) -> bool:
        return name in ("spin", "T")

    def follows(self, sim: Simulation) -> list[str]:
        return ["spin"] if core_of(sim).variable("T").kind == "Param" else ["spin", "T"]

    def own_panels(self, sim: Simulation) -> list[Panel]:
        critical = critical_temperature(sim)
        mark: Mark = (critical, f"equilibrium $T_c$ = {critical:.3f}") if critical else None
        variable = core_of(sim).variable("T")
        title = "Spins" if variable.per_cell else f"Spins at T = {sim['T']:.4g}"
        title += f", magnetization {grid_mean(sim, 'spin'):+.3f}"
        panels = [self.map(sim, "spin", title, Colors("gray", (-1, 1), whole=True))]
        if variable.per_cell:
            title = f"Temperature, mean {grid_mean(sim, 'T'):.3f}"
            panels.append(self.map(sim, "T", title, Colors("inferno")))
            panels.append(
                Histogram("Temperatures of the cells", {"": cells_of(sim, "T")}, "T", mark)
            )
        curve = self.curve(sim, "T", "Temperature over time", mark)
        if variable.kind == "Global" and not curve:
            curve = [Number("Temperature", f"{sim['T']:.4g}")]
        return panels + curve + self.curve(sim, "spin", "Magnetization over time")


def critical_temperature(sim: Simulation) -> float | None:
    """That of the equilibrium model with these couplings, where it is known."""
    ndim, h, couplings = len(sim.shape), core_of(sim).variable("h"), core_of(sim).variable("J")
    own_rule = getattr(getattr(sim.model, "flip", None), "__module__", "") != Ising.__module__
    if own_rule or ndim == 1 or min(sim.shape) < 3 or couplings.kind != "Kernel":
        return None
    if h.kind != "Param" or h.per_cell or sim["h"] != 0:
        return None
    offsets, values = sim.offsets("J"), sim["J"].tolist()
    by_offset = dict(zip(offsets, values, strict=True))
    units = [tuple(int(i == axis) for i in range(ndim)) for axis in range(ndim)]
    along = [by_offset.get(unit, 0) for unit in units]
    back = [by_offset.get(tuple(-d for d in unit), 0) for unit in units]
    if len(offsets) != 2 * ndim or along != back or min(along) <= 0:
        return None
    if ndim == 3:
        return _CUBIC_TC * along[0] if len(set(along)) == 1 else None
    return onsager_tc(*along)
