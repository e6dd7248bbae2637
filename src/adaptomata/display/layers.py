"""The pictures that a model has, from its declarations alone."""

import itertools
import re
from dataclasses import dataclass, replace

import numpy as np

from ..errors import UsageError, suggest
from ..ir.axes import Shape
from ..ir.program import Variable
from ..language.looks import RGB, Color, Look
from ..simulation.readings import grid_mean
from ..simulation.simulation import Simulation, core_of

_CHANNEL = re.compile(r"(\w+)\[(\d+(?:, *\d+)*)\](.*)")


@dataclass(frozen=True)
class Layer:
    """One number or one color for each cell. Links have two layers: their strengths."""

    key: str  # its caption too: "T", "c[3]", "w out-strength"
    name: str
    kind: str  # "Field", "Event", "Param", "Readout", or for strengths "in" and "out"
    doc: str
    type: str  # "bool", "int" or "float"
    channel: tuple[int, ...] = ()  # within a value's shape
    among: str | None = None  # a boolean field; only the cells where it is true count
    colors: str | tuple[Color, ...] | None = None  # as declared, like the rest
    limits: tuple[float, float] | None = None
    min: float | None = None
    max: float | None = None

    @property
    def is_strength(self) -> bool:
        return self.kind in ("in", "out")

    @property
    def is_rgb(self) -> bool:
        return self.colors == RGB

    @property
    def states(self) -> range | None:
        """Those that a list of colors is for."""
        if not isinstance(self.colors, tuple):
            return None
        first = Look(self.colors, self.limits).first_state(self.min)
        return range(first, first + len(self.colors))


def channels(shape: Shape, most: int) -> list[tuple[int, ...]]:
    return list(itertools.islice(np.ndindex(shape), most))


def channel_name(name: str, channel: tuple[int, ...]) -> str:
    return f"{name}{list(channel)}" if channel else name


def layers(sim: Simulation, most_channels: int = 32) -> dict[str, Layer]:
    """By key. A parameter is listed even while it is one number, since it can become a map.

    `find_layer` also finds the channels that are not listed.
    """
    found: list[Layer] = []
    for name, variable in core_of(sim).program.held.items():
        may_be_map = variable.kind == "Param" and not variable.own
        if variable.kind != "Past" and (variable.per_cell or may_be_map):
            in_color = sim.describe(name).colors == RGB
            for channel in [()] if in_color else channels(variable.own, most_channels):
                found += _layers_of(sim, variable, channel)
    return {layer.key: layer for layer in found}


def find_layer(sim: Simulation, key: str) -> Layer:
    """By its key, or else the first of that name."""
    every = layers(sim)
    if match := _CHANNEL.fullmatch(key):
        name, channel = match[1], tuple(map(int, match[2].split(",")))
        if any(layer.name == name for layer in every.values()):
            variable = core_of(sim).variable(name)
            if len(channel) != len(variable.own) or np.greater_equal(channel, variable.own).any():
                raise UsageError(f"'{name}' has the shape {variable.own}, so there is no {key}")
            every = {layer.key: layer for layer in _layers_of(sim, variable, channel)}
            key = channel_name(name, channel) + match[3]
    found = every.get(key) or next((layer for layer in every.values() if layer.name == key), None)
    if found is None:
        raise UsageError(
            f"a picture shows a field, a map or a readout with a value per cell, and '{key}' is "
            f"none of them; {suggest(key, every)}"
        )
    return found


def featured(sim: Simulation) -> list[Layer]:
    """The layers worth a look, best first. Take as many as there is room for.

    Those with declared colors lead. Then come one of each kind, the rest, further channels, and
    last what no rule changes.
    """
    core, written = core_of(sim), written_names(sim)
    every = [layer for layer in layers(sim).values() if core.variable(layer.name).per_cell]
    # Not in-strength, which is often held constant; and of the commoner kind of cell, if any.
    outs = [layer for layer in every if layer.kind == "out"]
    common = [layer for layer in outs if not layer.among or grid_mean(sim, layer.among) > 0.5]
    links = list({(layer.name, layer.channel): layer for layer in common}.values())
    fields = [layer for layer in every if layer.kind == "Field"]
    kinds = [
        *([layer for layer in every if layer.kind == kind] for kind in ("Readout", "Event")),
        [layer for layer in fields if layer.name in written],
        [layer for layer in every if layer.kind == "Param"],
        links,
    ]
    order = [*(kind[0] for kind in kinds if kind), *itertools.chain(*kinds), *fields]
    still = {layer.name for layer in fields} - written
    return (
        sorted(
            dict.fromkeys(order),
            key=lambda x: (any(x.channel), not x.is_rgb, not x.colors, x.name in still),
        )
        or list(layers(sim).values())[:1]
    )


def written_names(sim: Simulation) -> set[str]:
    return {name for stage in core_of(sim).whole_program().stages for name in stage.writes}


def _layers_of(sim: Simulation, variable: Variable, channel: tuple[int, ...]) -> list[Layer]:
    name, said = variable.name, sim.describe(variable.name)
    key, type_ = channel_name(name, channel), variable.type.rstrip("3264")
    colors = None if channel and said.colors == RGB else said.colors
    doc = said.doc.partition("\n")[0]
    if variable.kind != "Links":
        look = colors, said.limits, said.min, said.max
        return [Layer(key, name, variable.kind, doc, type_, channel, None, *look)]
    colors = None if isinstance(colors, tuple) else colors  # a sum of states is no state
    inward, outward = (
        Layer(f"{key} {way}-strength", name, way, doc, "float", channel, None, colors, said.limits)
        for way in ("in", "out")
    )
    among = [replace(outward, key=f"{outward.key}, {flag}", among=flag) for flag in _flags(sim)]
    return [inward, outward, *among]


def _flags(sim: Simulation) -> list[str]:
    """A flag that no rule changes sorts the cells into kinds, whose strengths may lie so far
    apart that one picture of both shows only speckles.
    """
    written = written_names(sim)
    return [
        name
        for name, variable in core_of(sim).program.variables.items()
        if (variable.kind, variable.type, variable.own) == ("Field", "bool", ())
        and name not in written
    ]
