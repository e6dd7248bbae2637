"""What a page is told of the model as it opens."""

import inspect
from dataclasses import asdict
from typing import Any

import numpy as np

from ..io.video_frames import palette
from ..simulation.readings import grid_mean, shown_name
from ..simulation.simulation import Simulation, core_of
from .controls import bit_masks, control, readers
from .layers import TOP_LEVEL, layers, plane_shape, whole_program, written_names
from .sources import source

# With the levels to drop at each end, where a map is too dark or too glaring to look at for long.
_PALETTES = {"viridis": 0, "RdBu_r": 16, "bone": 42, "inferno": 0}
_SHOWN_AT_FIRST = 4


def description(sim: Simulation) -> dict[str, Any]:
    """All that the page is built from."""
    core = core_of(sim)
    model, program = type(core.model), whole_program(sim)
    masks = bit_masks(program)
    return {
        "title": model.__name__,
        "doc": _summary(model),
        "shape": sim.shape,
        "plane": plane_shape(sim.shape),
        "boundary": sim.boundary,
        "seed": str(sim.seed),
        "layers": [asdict(layer) for layer in layers(sim).values()],
        "shown": _shown_at_first(sim),
        "variables": {name: _variable(sim, name, masks.get(name)) for name in program.variables},
        "settings": {name: repr(value) for name, value in core.program.settings.items()},
        "rules": [_rule(model, name) for name in core.rules()],
        "start": _rule(model, "start"),
        "reads": readers(program),
        "palettes": {name: _palette(name, cut) for name, cut in _PALETTES.items()},
    }


def _palette(name: str, cut: int) -> list[int]:
    levels = np.linspace(cut, TOP_LEVEL - cut, TOP_LEVEL + 1).round().astype(int)
    return [int(value) for value in palette(name)[levels].ravel()]


def _summary(thing: Any) -> str:
    return " ".join(inspect.cleandoc(thing.__doc__ or "").partition("\n\n")[0].split())


def _rule(model: type[Any], name: str) -> dict[str, str]:
    return {"name": name, "doc": _summary(getattr(model, name)), "source": source(model, name)}


def _variable(sim: Simulation, name: str, bits: int | None) -> dict[str, Any]:
    declared, variable = core_of(sim).declared[name], core_of(sim).variable(name)
    typical = sim[name] if not variable.per_cell else declared.default
    return {
        "kind": variable.kind,
        "doc": declared.doc,
        "label": shown_name(sim, name),
        "type": {"b": "bool", "f": "float"}.get(variable.dtype.kind, "int"),
        "min": declared.min,
        "max": declared.max,
        **control(declared, 1 if callable(typical) else typical, bits),
        "offsets": variable.hood,
    }


def _shown_at_first(sim: Simulation) -> list[str]:
    """One of each kind before the rest, and only what moves or was given as a map."""
    every, written = list(layers(sim).values()), written_names(sim)
    moving = [layer for layer in every if layer.kind == "Field" and layer.name in written]
    events = [layer for layer in every if layer.kind == "Event"]
    # Not in-strength, which is often held constant; and of the commoner kind of cell, if any.
    outs = [layer for layer in every if layer.kind == "out"]
    common = [layer for layer in outs if not layer.among or grid_mean(sim, layer.among) > 0.5]
    links = list({layer.name: layer for layer in common}.values())
    maps = [
        layer
        for layer in every
        if layer.kind == "Param" and core_of(sim).variable(layer.name).per_cell
    ]
    chosen = [kind[0] for kind in (events, moving, maps, links) if kind]
    chosen += [layer for layer in [*events, *moving, *maps, *links] if layer not in chosen]
    return [layer.key for layer in chosen[:_SHOWN_AT_FIRST] or every[:1]]
