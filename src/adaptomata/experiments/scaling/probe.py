"""Time a spiking model at one size: `python -m PACKAGE.probe MODEL SIDE STEPS TRIES RESULT.json`"""

import json
import statistics
import sys
import time
from pathlib import Path

from ...models.catalog import BUILT_IN
from ...simulation.simulation import Simulation
from .networks import Frozen, HalfPlastic

_VARIANTS = {"spiking-frozen": Frozen, "spiking-plastic-float16": HalfPlastic}
_ENOUGH = 1.0  # seconds; a run this long needs no repeat


def build(model: str, side: int) -> Simulation:
    kind = BUILT_IN[model].model if model in BUILT_IN else _VARIANTS[model]
    return Simulation(kind(), (side, side), seed=1)


def _seconds(model: str, side: int, steps: int) -> float:
    sim = build(model, side)
    began = time.perf_counter()
    sim.run(steps)
    return time.perf_counter() - began


if __name__ == "__main__":
    loops: list[float] = []
    while len(loops) < int(sys.argv[4]) and sum(loops) < _ENOUGH:
        loops.append(_seconds(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
    Path(sys.argv[5]).write_text(json.dumps(statistics.median(loops)))
