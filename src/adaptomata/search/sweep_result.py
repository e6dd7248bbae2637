"""What a sweep found, as arrays and as files."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UnknownNameError, UsageError, suggest, warn
from ..io import atomic
from .folder import format_header
from .journal import Journal
from .trial import NOT_RUN, Outcome, Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEED, STATUS = "seed", "status"
FILES = TABLE, PICTURE = "sweep.zarr", "sweep.png"


@dataclass(frozen=True, eq=False)
class Sweep:
    """The result of `am.sweep`. Each array has an axis per swept name, and last one of seeds."""

    coords: dict[str, NDArray[Any]]
    """The values along each axis, in order. Lists, maps and the like are objects in it."""
    readings: dict[str, NDArray[np.float64]] = field(repr=False)
    """What the measure returned, by name; a lone number is called "value"."""
    status: NDArray[np.str_] = field(repr=False)
    """Of each run: "finished", "diverged", "not finite" or "not run"."""
    failures: list[str] = field(repr=False)
    """The point and the cause of each run that gave NaN."""
    _settings: dict[str, Any] = field(repr=False)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """One of the `readings`."""
        if name not in self.readings:
            raise UnknownNameError(f"'{name}' was not measured; {suggest(name, self.readings)}")
        return self.readings[name]

    def to_xarray(self) -> Any:
        """The `xarray.Dataset` that `xarray.open_zarr` also makes of sweep.zarr."""
        try:
            import xarray
        except ImportError:
            raise UsageError("to_xarray needs xarray: pip install xarray") from None
        arrays = {name: (list(self.coords), array) for name, array in _arrays(self).items()}
        return xarray.Dataset(arrays, _labels(self), _attributes(self))

    def plot(self, *names: str) -> Figure:
        """Draw a heat map of each reading's mean over seeds, or a curve if one name was swept.

        Args:
            *names: The readings to draw. By default, all are.
        """
        from .plots import sweep_figure

        shown = {name: self[name] for name in names or self.readings}
        return sweep_figure(self._settings, _labels(self), shown, self.status)


def gathered(
    coords: dict[str, NDArray[Any]],
    points: Sequence[Point],
    journal: Journal,
    settings: dict[str, Any],
) -> Sweep:
    shape = [len(values) for values in coords.values()]
    outcomes = [journal.get(point) or Outcome(NOT_RUN) for point in points]
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.readings) or ["value"]
    return Sweep(
        coords,
        {
            name: np.reshape([outcome.readings.get(name, np.nan) for outcome in outcomes], shape)
            for name in names
        },
        np.reshape([outcome.status for outcome in outcomes], shape),
        [
            f"{point}: {outcome.cause}"
            for point, outcome in zip(points, outcomes, strict=True)
            if outcome.cause
        ],
        settings,
    )


def write(result: Sweep, folder: Path) -> None:
    import zarr

    axes = result.coords
    with atomic.staging(folder) as draft:
        group = zarr.create_group(draft / TABLE, zarr_format=2, attributes=_attributes(result))
        stored: dict[str, str] = {}
        for name, array in (_labels(result) | _arrays(result)).items():
            stored[name] = _free_on_disk(draft / TABLE, name)
            dimensions = [stored[axis] for axis in ([name] if name in axes else axes)]
            group.create_array(
                stored[name],
                data=array,
                fill_value=None,  # xarray would turn any other into NaN
                attributes={"_ARRAY_DIMENSIONS": dimensions},
                config={"write_empty_chunks": True},
            )
        zarr.consolidate_metadata(draft / TABLE, zarr_format=2)
        atomic.remove(folder / TABLE)
        atomic.move(draft / TABLE, folder / TABLE)
    with atomic.replacing(folder / PICTURE) as draft:
        result.plot().savefig(draft)


def _free_on_disk(table: Path, name: str) -> str:
    """Each array is a folder, and to some disks `t` and `T` are the same."""
    free = name
    while (table / free).exists():
        free += "_"
    if free != name:
        warn(f"this disk takes '{name}' for another name, so it is '{free}' in {TABLE}")
    return free


def _labels(result: Sweep) -> dict[str, NDArray[Any]]:
    """The coordinates, with texts in place of objects."""
    return {
        name: np.array(result._settings["over"][name], str) if values.dtype == object else values
        for name, values in result.coords.items()
    }


def _arrays(result: Sweep) -> dict[str, NDArray[Any]]:
    """Under names that xarray and Zarr can hold beside those of the axes."""
    arrays: dict[str, NDArray[Any]] = {STATUS: result.status}
    for name, array in result.readings.items():
        free = name.replace("/", "_").replace("\\", "_").lstrip(".") or "value"
        while free in arrays or free in result.coords:
            free += "_"
        arrays[free] = array
    return arrays


def _attributes(result: Sweep) -> dict[str, Any]:
    return format_header("sweep") | {"settings": json.dumps(result._settings)}
