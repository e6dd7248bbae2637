"""What can be shown of a model, from its declarations alone."""

from dataclasses import dataclass

from ..ir.program import Program
from ..language.strays import shielded
from ..language.tracing import trace
from ..simulation.simulation import Simulation, core_of

_PAST_STEPS, _PAST_CELLS = 256, 1 << 22
TOP_LEVEL = 253  # of a pixel in a frame; the next one stands for NaN


@dataclass(frozen=True)
class Layer:
    """One value for each cell. Links have two layers: "in" and "out", their strengths."""

    key: str
    name: str
    kind: str  # "Field", "Event", "Param", "in" or "out"
    among: str | None = None  # a boolean field; only the cells where it is true count

    @property
    def is_strength(self) -> bool:
        return self.kind in ("in", "out")


def layers(sim: Simulation) -> dict[str, Layer]:
    found, variables, written = [], core_of(sim).program.variables, written_names(sim)
    # A flag that no rule changes sorts the cells into kinds, whose strengths may lie so far
    # apart that one picture of both shows only speckles.
    fixed = [
        name
        for name, variable in variables.items()
        if variable.kind == "Field" and name not in written
    ]
    flags = [name for name in fixed if variables[name].dtype == bool and not variables[name].own]
    for name, variable in variables.items():
        if variable.kind == "Links":
            found += [Layer(f"{name} {way}-strength", name, way) for way in ("in", "out")]
            found += [Layer(f"{name} out-strength, {flag}", name, "out", flag) for flag in flags]
        elif variable.kind in ("Field", "Event", "Param"):
            found.append(Layer(name, name, variable.kind))
    return {layer.key: layer for layer in found}


def whole_program(sim: Simulation) -> Program:
    """With the rules that are switched off."""
    core = core_of(sim)
    if not core.rules_off:
        return core.program
    return trace(shielded(core.model), core.grid, core.dtype, core.maps())


def written_names(sim: Simulation) -> set[str]:
    return {name for stage in whole_program(sim).stages for name in stage.writes}


def plane_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    """The rows and columns of a panel. For a line, the rows are its last steps."""
    if len(shape) == 1:
        return min(_PAST_STEPS, max(2, _PAST_CELLS // shape[0])), shape[0]
    return shape[-2], shape[-1]
