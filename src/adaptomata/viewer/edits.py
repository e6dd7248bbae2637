"""Brush strokes and dropped pictures, as changes to a field or a parameter."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..io.maps import Map
from ..io.maps.dispatch import read_file
from ..io.maps.guards import sides
from ..io.maps.patterns import torus_notes
from ..io.maps.shades import shaded
from ..models.life_patterns import (
    chosen_masks,
    has_masks,
    masks_of,
    overridden_notes,
    unused_rule_notes,
)
from ..simulation.simulation import Simulation, core_of
from .messages import Stroke


def paint(sim: Simulation, stroke: Stroke) -> None:
    points = np.array(stroke.points, float)
    if len(sim.shape) == 1:
        points[:, 0] = 0.5
    # From the middles of cells, so that the smallest brush paints the cell that it is on.
    points = np.floor(points)
    with _editing(sim, stroke.name, stroke.z, [stroke.value]) as plane:
        for start, end in zip([points[0], *points[:-1]], points, strict=True):
            _draw(plane, start, end, max(stroke.radius, 0.5), stroke.value)


def read_upload(
    path: Path, sim: Simulation, name: str, black: float, white: float, pick: str
) -> tuple[Map, NDArray[Any], list[str]]:
    """The file, its values for a panel of `name`, and what was left out or guessed."""
    plane = (1, *sim.shape)[-2:]
    try:
        found = read_file(path, pick=pick)
        if found.kind in ("picture", "pattern"):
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


def fill(sim: Simulation, name: str, z: int, values: NDArray[Any]) -> None:
    extremes = [values.min(), values.max(), *values[values != np.floor(values * 1.0)][:1]]
    with _editing(sim, name, z, extremes) as plane:
        plane.T[...] = np.broadcast_to(values, plane.shape[:2]).T  # to every element of a shape


@contextmanager
def _editing(sim: Simulation, name: str, z: int, new: list[Any]) -> Iterator[NDArray[Any]]:
    """Only the `new` values are checked: rules may have taken other cells out of bounds."""
    for value in new:
        core_of(sim).fitted(name, value)
    whole = sim[name]
    if _is_number(sim, name):
        whole = np.broadcast_to(whole, (*sim.shape, *whole.shape)).copy()
    yield whole[{1: None, 2: ..., 3: z}[len(sim.shape)]]
    if _is_number(sim, name):
        sim[name] = whole
    else:
        core_of(sim).write(name, whole)


def _is_number(sim: Simulation, name: str) -> bool:
    return not core_of(sim).variable(name).per_cell


def _draw(
    plane: NDArray[Any], start: NDArray[Any], end: NDArray[Any], radius: float, value: float
) -> None:
    """Set the cells within `radius` of a line."""
    box = tuple(
        slice(max(0, math.ceil(min(a, b) - radius)), min(side, math.floor(max(a, b) + radius) + 1))
        for a, b, side in zip(start, end, plane.shape[:2], strict=True)
    )
    if any(stretch.start >= stretch.stop for stretch in box):
        return
    y, x = (cells - first for cells, first in zip(np.ogrid[box], start, strict=True))
    dy, dx = end - start
    along = np.clip((y * dy + x * dx) / (dy * dy + dx * dx or 1), 0, 1)
    plane[box][(y - along * dy) ** 2 + (x - along * dx) ** 2 <= radius**2] = value
