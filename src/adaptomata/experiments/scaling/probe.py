"""Time one spiking model at one size: `python -m PACKAGE.probe MODEL SIDE STEPS RESULT.json`"""

import json
import pkgutil
import statistics
import sys
import time
from pathlib import Path

from ...models.catalog import BUILT_IN
from ...simulation.simulation import Simulation

_ENOUGH = 1.0  # seconds; a run this long needs no repeat


def build(model: str, side: int) -> Simulation:
    """`model` is a built-in name, or "module:Class"."""
    kind = BUILT_IN[model].model if model in BUILT_IN else pkgutil.resolve_name(model)
    return Simulation(kind(), (side, side), seed=1)


def _seconds(model: str, side: int, steps: int) -> float:
    sim = build(model, side)
    began = time.perf_counter()
    sim.run(steps)
    return time.perf_counter() - began


if __name__ == "__main__":
    loops: list[float] = []
    while len(loops) < 5 and sum(loops) < _ENOUGH:
        loops.append(_seconds(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
    Path(sys.argv[4]).write_text(json.dumps(statistics.median(loops)))
