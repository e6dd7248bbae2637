"""All that a page is told: the model, its shaders and its values."""

import base64
import zlib
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.gpu.expressions import source_of
from ..compiler.packing import is_packed, words_of
from ..display import Layer, layers
from ..display.scales import between
from ..errors import TooLargeError
from ..language.declarations import STATE
from ..language.values import as_array
from ..simulation.core import Core
from ..simulation.simulation import Simulation, core_of
from ..viewer.description import description
from ..viewer.frames import to_json
from ..viewer.gauges import MOST_CHANNELS
from ..viewer.launch import Launch
from ..viewer.summaries import palette
from .programs import compiled_for, with_maps

_MOST_TEXT = 400_000_000  # browsers hold no string of more than 2**29 characters


def contents(sim: Simulation, launch: Launch, room: int) -> dict[str, Any]:
    """The shaders for painting parameters are left out if all but the data would exceed `room`."""
    core = core_of(sim)
    program, palettes = core.whole_program(), list[str]()
    plain, painted = compiled_for(core, program), with_maps(core)
    maps = _packed([to_json(asdict(painted)).encode()]) if painted else ""
    told = {
        "model": description(sim),
        "compiled": asdict(plain),
        "shaders": {name: source_of(f"{name}.wgsl") for name in ("moving", "surveying")},
        "looks": {key: _look(x, palettes) for key, x in layers(sim, MOST_CHANNELS).items()},
        "palettes": palettes,
        "shapes": {name: variable.own for name, variable in program.held.items()},
        "step": sim.steps_done,
        "seeds": [str(core.options.seed_for(frozen)) for frozen in (False, True)],
        "off": sorted(core.rules_off),
        "speed": launch.speed,
        "paused": launch.paused,
        "given": sorted(core.model._am_values),
    }
    values = {name: _present(core, name) for name in program.stored}
    before_start = _before_start(core) if launch.fresh else {}
    if (size := sum(map(len, [*values.values(), *before_start.values()]))) > _MOST_TEXT:
        raise TooLargeError(
            f"the state takes {size / 1e6:,.0f} MB in a page, and browsers open at most "
            f"{_MOST_TEXT / 1e6:.0f} MB; use a smaller grid"
        )
    defaults = {
        name: _repeated(core, name, declared.default)
        for name, declared in core.declared.items()
        if declared.kind in ("Field", "Event", "Param")
    }

    def where_other(texts: dict[str, str]) -> dict[str, str | None]:
        """None stands for the present value, which may be large."""
        return {name: None if text == values.get(name) else text for name, text in texts.items()}

    packed = _packed([to_json(told).encode()])
    return {
        "told": packed,
        "maps": maps if len(packed) + len(maps) <= room else "",
        "values": values,
        "beforeStart": where_other(before_start),
        "defaults": where_other(defaults),
    }


def _before_start(core: Core) -> dict[str, str]:
    given = core.model._am_values
    return {
        name: _repeated(core, name, core.fitted(name, given.get(name, declared.default)))
        for name, declared in core.declared.items()
        if declared.kind in STATE
    }


def _look(layer: Layer, palettes: list[str]) -> dict[str, Any]:
    """With the number of the palette for each kind of range."""
    numbers = {}
    for kind, ends in {"narrow": (0, 1), "centered": (-9, 9), "plain": (0, 9)}.items():
        colors = palette(between(layer, *ends).colors)
        palettes += [colors] * (colors not in palettes)
        numbers[kind] = palettes.index(colors)
    told = {name: getattr(layer, name) for name in ("type", "limits", "min", "max")}
    return told | {"palettes": numbers, "centers": layer.colors in (None, "RdBu_r")}


def _present(core: Core, name: str) -> str:
    variable = core.stored(name)
    pieces = (piece for _, piece in core.pieces(name))
    return _packed(map(_bytes, map(words_of, pieces) if is_packed(variable) else pieces))


def _repeated(core: Core, name: str, value: Any) -> str:
    """For all cells, or if they are alike, for one."""
    variable, array = core.variable(name), as_array(name, value)
    each = variable.shape(core.grid.shape)[core.grid.ndim * variable.per_cell :]
    shape = each if array.ndim <= len(each) else (*core.grid.shape, *each)
    try:
        return _packed([_bytes(np.broadcast_to(array, shape).astype(variable.dtype))])
    except ValueError:  # a default for another grid, which the model was given a value in place of
        return ""


def _bytes(values: NDArray[Any]) -> bytes:
    return values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()


def _packed(parts: Iterable[bytes]) -> str:
    packer = zlib.compressobj()
    return base64.b64encode(b"".join([*map(packer.compress, parts), packer.flush()])).decode()
