"""What a page is told of the model as it opens."""

from dataclasses import asdict
from typing import Any

from ..display import Layer, featured, layers, quantities, written_names
from ..language.description import first_paragraph
from ..simulation.readings import shown_name
from ..simulation.simulation import Simulation, core_of
from .controls import bit_masks, control, readers
from .gauges import MOST_CHANNELS
from .sheet import Sheet
from .sources import source
from .summaries import palette

_SHOWN_AT_FIRST = 4


def description(sim: Simulation) -> dict[str, Any]:
    """All that the page is built from."""
    core = core_of(sim)
    model, program = type(core.model), core.whole_program()
    masks, sheet = bit_masks(program), Sheet.of(sim)
    return {
        "title": model.__name__,
        "doc": first_paragraph(model),
        "shape": sim.shape,
        "plane": sheet.size,
        "hexagonal": sheet.hexagonal and {"rolls": sheet.rolls, "margin": sheet.margin},
        "boundary": sim.boundary,
        "seed": str(sim.seed),
        "layers": [_layer(layer) for layer in layers(sim, MOST_CHANNELS).values()],
        "quantities": [asdict(quantity) for quantity in quantities(sim).values()],
        "shown": _shown_at_first(sim),
        "variables": {name: _variable(sim, name, masks.get(name)) for name in program.variables},
        "settings": {name: repr(value) for name, value in core.program.settings.items()},
        "rules": [_rule(model, name) for name in core.rules()],
        "start": _rule(model, "start"),
        "reads": readers(program),
        "palette": palette("viridis"),  # of a cell's weights
    }


def _layer(layer: Layer) -> dict[str, Any]:
    names = "key", "name", "kind", "doc", "channel", "among", "limits"
    told = {name: getattr(layer, name) for name in names}
    return told | {"rgb": layer.is_rgb, "states": list(layer.states or ())}


def _rule(model: type[Any], name: str) -> dict[str, str]:
    return {
        "name": name,
        "doc": first_paragraph(getattr(model, name)),
        "source": source(model, name),
    }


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
    """One channel of a shape, and of the fields that no rule changes, only those with colors."""
    written, best = written_names(sim), featured(sim)
    chosen = [
        layer
        for layer in best
        if not any(layer.channel)
        and (layer.kind != "Field" or layer.name in written or layer.colors)
    ]
    return [layer.key for layer in chosen[:_SHOWN_AT_FIRST] or best[:1]]
