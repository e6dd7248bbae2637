"""Brush strokes, dropped pictures and clearing, as changes to a field or a parameter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display.lattice import ROW_HEIGHT
from ..ir.grid import Box, sides_of
from ..language.values import as_array
from ..simulation.simulation import Simulation, core_of
from .messages import Stroke
from .sheet import Sheet
from .undoing import Edit, Patch


def paint(sim: Simulation, stroke: Stroke, sheet: Sheet) -> Edit:
    points = np.array(stroke.points, float)
    if len(sim.shape) == 1:
        points[:, 0] = 0.5
    # From the middles of cells, so that the smallest brush paints the cell that it is on.
    points, radius = np.floor(points), max(stroke.radius, 0.5)
    value = _default(sim, stroke.name) if stroke.value is None else stroke.value
    edit, plane = _begin(sim, stroke.name, [value]), (1, *sim.shape)[-2:]
    for start, end in zip([points[0], *points[:-1]], points, strict=True):
        for shift in _laps(sheet, start, end, radius):
            box, cells = _near_line(plane, start - shift, end - shift, radius, sheet.hexagonal)
            box = _in_grid(box, sim.shape, stroke.z)
            _cover(
                sim, edit, box, cells, _under(sim, stroke.name, value, box, cells), stroke.channel
            )
    return edit


def clear(sim: Simulation, name: str) -> Edit:
    """Every cell gets the declared default."""
    core, edit = core_of(sim), _begin(sim, name, [])
    box, cells = core.grid.rows(0, sim.shape[0]), np.ones(sim.shape, bool)
    _cover(sim, edit, box, cells, _under(sim, name, _default(sim, name), box, cells))
    return edit


def _default(sim: Simulation, name: str) -> NDArray[Any]:
    return as_array(name, core_of(sim).declared[name].default)


def _under(sim: Simulation, name: str, value: Any, box: Box, cells: NDArray[np.bool_]) -> Any:
    """A default may differ from cell to cell."""
    if np.ndim(value) <= core_of(sim).declared[name].rank:
        return value
    return value[box][cells.reshape(sides_of(box))]


def fill(
    sim: Simulation, name: str, channel: tuple[int, ...], z: int, values: NDArray[Any]
) -> Edit:
    extremes = [values.min(), values.max(), *values[values != np.floor(values * 1.0)][:1]]
    edit, plane = _begin(sim, name, extremes), (1, *sim.shape)[-2:]
    box = _in_grid(tuple(slice(0, side) for side in plane), sim.shape, z)
    alike = len(core_of(sim).variable(name).own) - len(channel)  # axes of a shape
    own = values.shape[2:] or (1,) * alike
    each = np.broadcast_to(values, (*plane, *values.shape[2:])).reshape(-1, *own)
    _cover(sim, edit, box, np.ones(plane, bool), each, channel)
    return edit


def _begin(sim: Simulation, name: str, new: list[Any]) -> Edit:
    """Only the `new` values are checked: rules may have taken other cells out of bounds."""
    core = core_of(sim)
    for value in new:
        core.fitted(name, value)
    if core.variable(name).per_cell:
        return Edit(name)
    number = sim[name]
    sim[name] = np.broadcast_to(number, (*sim.shape, *number.shape))
    return Edit(name, number)


def _cover(
    sim: Simulation,
    edit: Edit,
    box: Box,
    cells: NDArray[np.bool_],
    new: Any,
    channel: tuple[int, ...] = (),
) -> None:
    if cells.any():
        values = core_of(sim).read_box(edit.name, box)
        touched: tuple[Any, ...] = (cells.reshape(values.shape[: len(box)]), *channel)
        edit.patches.append(Patch(box, touched, values[touched]))
        values[touched] = new
        core_of(sim).write_box(edit.name, box, values)


def _in_grid(box: Box, shape: tuple[int, ...], z: int) -> Box:
    """From a box in a panel's plane."""
    return (slice(z, z + 1), *box)[-len(shape) :]


def _laps(
    sheet: Sheet, start: NDArray[Any], end: NDArray[Any], radius: float
) -> list[tuple[int, int]]:
    """Where rows are rolled, the grid's edge runs through the panel, and strokes cross it."""
    if not sheet.rolls:
        return [(0, 0)]
    rows, columns = sheet.size
    reach = min(start[1], end[1]) - 2 * radius, max(start[1], end[1]) + 2 * radius
    first, last = (int(x) // columns for x in np.clip(reach, -columns - rows, 2 * columns + rows))
    return [(0, lap * columns) for lap in range(first, last + 1)]


def _near_line(
    plane: tuple[int, ...], start: NDArray[Any], end: NDArray[Any], radius: float, hexagonal: bool
) -> tuple[Box, NDArray[np.bool_]]:
    """A box, and the cells in it that lie within `radius` of a line, as the panel shows them."""
    height, skew = (ROW_HEIGHT, 0.5) if hexagonal else (1, 0)
    lows = np.ceil(np.minimum(start, end) - radius / height).clip(0, plane)
    highs = np.floor(np.maximum(start, end) + radius / height + 1).clip(0, plane)
    box = tuple(slice(int(lo), int(hi)) for lo, hi in zip(lows, highs, strict=True))
    y, x = (cells - first for cells, first in zip(np.ogrid[box], start, strict=True))
    dy, dx = end - start
    y, x, dy, dx = y * height, x - skew * y, dy * height, dx - skew * dy
    along = np.clip((y * dy + x * dx) / (dy * dy + dx * dx or 1), 0, 1)
    return box, (y - along * dy) ** 2 + (x - along * dx) ** 2 <= radius**2
