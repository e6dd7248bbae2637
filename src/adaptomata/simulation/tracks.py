"""The form of each name in a recording, and its frames."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.engine import Log, is_shared
from ..backends.pieces import pieces
from ..errors import UnknownNameError, UsageError, suggest
from ..io.recording import Pieces, Track
from .readings import count_of, grid_mean
from .simulation import Simulation, core_of

_MEAN = "_mean"
_MOST_LOGGED = 1 << 17  # bytes in a frame; a larger one takes longer to copy than a pause


def _means(sim: Simulation, name: str) -> NDArray[np.float64]:
    """`grid_mean`, for each member if they have values of their own."""
    core = core_of(sim)
    if not core.options.members(core.variable(name)):
        return np.array(grid_mean(sim, name))
    return np.concatenate([_each_mean(sim, name, part, 1) for _, part in core.pieces(name)])


def _each_mean(sim: Simulation, name: str, values: NDArray[Any], axes: int) -> NDArray[np.float64]:
    """Of whole values, for each place along the first `axes`."""
    totals = values.reshape(*values.shape[:axes], -1).sum(-1, np.float64)
    return np.asarray(totals / count_of(sim, name))


def _has(sim: Simulation, name: str) -> bool:
    return name in sim or name in sim.readouts


def track(sim: Simulation, name: str, taken: Collection[str], as_map: bool = False) -> Track:
    """The form of a frame of `name`. Its dimensions avoid the names that are `taken`."""
    core = core_of(sim)
    if not _has(sim, name):
        if name.endswith(_MEAN) and _has(sim, name.removesuffix(_MEAN)):
            members = core.options.members(core.variable(name.removesuffix(_MEAN)))
            return Track(members, np.dtype("float64"), _free(["member"] * len(members), taken), {})
        known = [*core.program.variables, *sim.readouts]
        hint = suggest(name, known + [other + _MEAN for other in known if "mean" in name])
        raise UnknownNameError(f"cannot record '{name}' (a name, or NAME{_MEAN}); {hint}")
    variable = core.variable(name)
    per_cell = variable.per_cell or as_map
    shape = (*sim.shape, *variable.own) if as_map else core.shape_of(variable)
    members = core.options.members(variable)
    dimensions = ["member"] * len(members) + list("zyx"[-len(sim.shape) :] if per_cell else "")
    attributes: dict[str, Any] = {"long_name": sim.describe(name).doc or name}
    if variable.hood:
        dimensions.append(f"{name}_neighbor")
        attributes["offsets"] = variable.hood
    dimensions += [f"{name}_axis{axis}" for axis in range(len(variable.own))]
    sides = members + sim.shape * per_cell
    rows = next(pieces(sides, variable.width, bool(members)))[1] if sides else 0
    return Track(shape, variable.dtype, _free(dimensions, taken), attributes, rows)


def _free(dimensions: list[str], taken: Collection[str]) -> tuple[str, ...]:
    return tuple(axis + "_" * (axis in taken) for axis in dimensions)


def check_form(sim: Simulation, name: str, form: Track) -> None:
    if _has(sim, name) and core_of(sim).variable(name).per_cell and not form.rows:
        raise UsageError(
            f"'{name}' is recorded as {'one array' if form.shape else 'a number'} "
            "and has turned into a map; "
            f"record {name}{_MEAN}, or make it a map before the recording begins"
        )


def frame(sim: Simulation, name: str, form: Track, own: bool) -> Pieces:
    """With `own`, the pieces that this rank is to write."""
    core = core_of(sim)
    writes = core.team.leads or not own
    if not _has(sim, name):
        return [(0, _means(sim, name.removesuffix(_MEAN)))] * writes
    if core.shape_of(core.variable(name)) == form.shape:
        return core.pieces(name, own)
    check_form(sim, name, form)
    whole = np.broadcast_to(sim[name], form.shape)
    return [(lo, whole[lo : lo + form.rows]) for lo in range(0, len(whole), form.rows)] * writes


def _source(sim: Simulation, name: str) -> str:
    return name if _has(sim, name) else name.removesuffix(_MEAN)


def to_log(sim: Simulation, tracks: Mapping[str, Track]) -> list[str] | None:
    """What an engine has to keep for `logged_frames`, if it can."""
    core = core_of(sim)
    held = {name: core.variable(_source(sim, name)) for name in tracks}
    size = sum(math.prod(core.shape_of(found)) * found.dtype.itemsize for found in held.values())
    if not core.driven or size > _MOST_LOGGED or any(v.kind == "Links" for v in held.values()):
        return None
    if any(core.shape_of(held[name]) != tracks[name].shape for name in tracks if _has(sim, name)):
        return None  # a parameter has turned into a map, or back
    return [found.name for found in held.values() if not is_shared(found)]


def logged_frames(sim: Simulation, name: str, form: Track, log: Log, steps: range) -> NDArray[Any]:
    """The frames of these steps, along a first axis."""
    source = _source(sim, name)
    if is_shared(core_of(sim).variable(source)):  # no step changes it
        [(_, value)] = frame(sim, name, form, own=False)
        return np.broadcast_to(value, (len(steps), *form.shape))
    if source == name:
        return log.frames(source, steps).astype(form.dtype)
    return _each_mean(sim, source, log.frames(source, steps), 1 + len(form.shape))
