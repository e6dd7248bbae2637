"""A file that is dropped on a panel: its values, and a pattern's rule."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..io.maps import Map
from ..io.maps.colored import color_planes
from ..io.maps.dispatch import read_file
from ..io.maps.guards import sides
from ..io.maps.patterns import torus_notes
from ..io.maps.shades import shaded
from ..language.looks import RGB
from ..models.life_patterns import (
    chosen_masks,
    has_masks,
    masks_of,
    overridden_notes,
    unused_rule_notes,
)
from ..simulation.simulation import Simulation, core_of


def read_upload(
    path: Path, sim: Simulation, name: str, whole: bool, black: float, white: float, pick: str
) -> tuple[Map, NDArray[Any], list[str]]:
    """The file, its values for a panel of `name`, and what was left out or guessed.

    The panel shows the `whole` value, or one channel of it.
    """
    plane, variable = (1, *sim.shape)[-2:], core_of(sim).variable(name)
    in_color = whole and sim.describe(name).colors == RGB
    try:
        found = read_file(path, pick=pick)
        if found.kind == "picture" and in_color:
            shares, notes = color_planes(found, plane, variable.own[0])
            values = black + (white - black) * shares
            values = values if variable.type == "float" else np.rint(values)
            values = values.clip(min(black, white), max(black, white))
        elif found.kind in ("picture", "pattern"):
            values, notes = shaded(found, plane, core_of(sim).declared[name], (black, white))
        else:  # tables and arrays keep their own values
            values, shape = found.fitted(plane), found.fitted(None).shape
            resized = f"its {sides(shape)} values were resized to {sides(plane)}"
            notes = [resized] * (shape != plane)
    except UsageError as error:
        raise UsageError(str(error).replace(str(path), "the file")) from None
    return found, values, [*found.notes, *notes, *torus_notes(found, sim.shape, sim.boundary)]


def rule_for(sim: Simulation, name: str, found: Map) -> tuple[dict[str, int], list[str]]:
    """The masks that come with a pattern. A rule that the user has set stays, with a note."""
    model = type(sim.model)
    if not has_masks(model, name):
        return {}, unused_rule_notes(found, model, name)
    if chosen := chosen_masks(sim):
        return {}, unused_rule_notes(found, model, name, chosen)
    return masks_of(found), overridden_notes(found, model)
