"""What summary.json says of a run."""

import dataclasses
from typing import Any

import numpy as np

from .._version import __version__
from ..display import quantities
from ..language.declarations import STATE
from ..simulation import readings
from ..simulation.simulation import Simulation, core_of
from .plan import Plan


def summary_of(sim: Simulation, plan: Plan, status: str, timings: dict[str, Any]) -> dict[str, Any]:
    state = [
        name for name, variable in core_of(sim).program.variables.items() if variable.kind in STATE
    ]
    return {
        "model": plan.model,
        "earlier_models": plan.earlier_models,
        "status": status,
        "steps": sim.steps_done,
        "shape": sim.shape,
        "boundary": sim.boundary,
        "dtype": sim.dtype.name,
        "seed": sim.seed,
        "values": plan.values,
        "changes": [dataclasses.asdict(change) for change in plan.changes],
        "parameters": readings.parameters(sim),
        "means": {name: readings.grid_mean(sim, name) for name in state if status != "diverged"},
        "readouts": _readouts(sim) if status != "diverged" else {},
        "timings": timings,
        "version": __version__,
    }


def timings_of(steps: int, seconds: float, setup_seconds: float) -> dict[str, float]:
    return {
        "setup_seconds": setup_seconds,
        "run_seconds": seconds,
        "steps_run": steps,
        "steps_per_second": steps / seconds,
    }


def _readouts(sim: Simulation) -> dict[str, Any]:
    """One with a value per cell goes by its mean. JSON has no NaN, so that is None."""
    marks = {quantity.name for quantity in quantities(sim).values() if quantity.marks}
    found = {}
    for name in sim.readouts:
        per_cell = core_of(sim).variable(name).per_cell
        value = np.asarray(readings.grid_mean(sim, name) if per_cell else sim[name])
        if np.isfinite(value).all():
            found[name] = readings.plain(value)
        elif name not in marks:
            found[name] = None
    return found
