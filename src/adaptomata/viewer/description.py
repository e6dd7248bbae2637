"""What a page is told of the model as it opens."""

import inspect
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..io.video_frames import palette
from ..language.declarations import Declaration
from ..simulation.readings import grid_mean, shown_name
from ..simulation.simulation import Simulation, core_of
from .layers import TOP_LEVEL, layers, plane_shape, written_names

# With the levels to drop at each end, where a map is too dark or too glaring to look at for long.
_PALETTES = {"viridis": 0, "RdBu_r": 16, "bone": 42, "inferno": 0}
_SHOWN_AT_FIRST = 4


def description(sim: Simulation) -> dict[str, Any]:
    """All that the page is built from."""
    core = core_of(sim)
    model, variables = type(core.model), core.program.variables
    return {
        "title": model.__name__,
        "doc": _summary(model),
        "shape": sim.shape,
        "plane": plane_shape(sim.shape),
        "boundary": sim.boundary,
        "layers": [asdict(layer) for layer in layers(sim).values()],
        "shown": _shown_at_first(sim),
        "variables": {name: _variable(sim, name) for name in variables},
        "settings": {name: repr(value) for name, value in core.program.settings.items()},
        "rules": [{"name": name, "doc": _summary(getattr(model, name))} for name in core.rules()],
        "palettes": {name: _palette(name, cut) for name, cut in _PALETTES.items()},
    }


def _palette(name: str, cut: int) -> list[int]:
    levels = np.linspace(cut, TOP_LEVEL - cut, TOP_LEVEL + 1).round().astype(int)
    return [int(value) for value in palette(name)[levels].ravel()]


def _summary(thing: Any) -> str:
    return " ".join(inspect.cleandoc(thing.__doc__ or "").partition("\n\n")[0].split())


def _variable(sim: Simulation, name: str) -> dict[str, Any]:
    declared, variable = core_of(sim).declared[name], core_of(sim).variable(name)
    typical = sim[name] if not variable.per_cell else declared.default
    return {
        "kind": variable.kind,
        "doc": declared.doc,
        "label": shown_name(sim, name),
        "type": {"b": "bool", "f": "float"}.get(variable.dtype.kind, "int"),
        "min": declared.min,
        "max": declared.max,
        "range": _slider_range(declared, 1 if callable(typical) else typical),
        "offsets": variable.hood,
    }


def _slider_range(declared: Declaration, typical: Any) -> tuple[float, float]:
    """About twice the value: declared bounds are often far too wide to slide across."""
    if declared.dtype == "bool":
        return 0, 1
    least, size = float(np.min(typical)), float(np.max(np.abs(typical)))
    reach = 1.0 if declared.dtype == "float" else 10.0
    if 1e-300 < size < 1e300:
        power = 10.0 ** math.floor(math.log10(2 * size))
        reach = next(n * power for n in (1, 2, 5, 10) if n * power >= 1.999 * size)
    low = 0.0 if least > 0 else -reach
    if declared.min is not None and declared.min >= -5 * reach:
        low = declared.min
    near = declared.max is not None and declared.max <= 5 * reach
    return low, declared.max if near and declared.max is not None else reach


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
