"""Hand a spiking simulation's starting state to Brian 2, in another interpreter."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...backends.resources import cores
from ...simulation.simulation import Simulation
from .process import METER, Usage, metered

_SCRIPT = Path(__file__).with_name("_brian_script.py")
_ARRAYS = "v", "energy", "threshold", "rate", "vigor", "excitatory", "w"


@dataclass(frozen=True)
class BrianRun:
    loops: list[float]  # seconds for all the steps, by Brian 2's own clock, for each repeat
    first: float  # seconds from the launch to the end of the first repeat
    peak: int  # bytes of the compiled program alone, without Python and the compiler
    process: Usage
    arrays: dict[str, NDArray[Any]]  # the last state; if recorded, spikes as `steps` and `cells`


def run_brian(
    python: str | Path,
    sim: Simulation,
    steps: int,
    build: Path,
    *,
    threads: int = 1,
    repeats: int = 1,
    record: bool = False,
    cap: float | None = None,
) -> BrianRun:
    """Run what `sim` would: a `SpikingLocal` or `SpikingPlastic` on a torus, at step 0.

    A `SpikingLocal` may have a kernel or links named `delay`, in steps.
    Brian 2 compiles in the folder `build`, and only what has changed there.
    """
    plastic = "trace" in sim
    names = (*_ARRAYS, "delay") if "delay" in sim else _ARRAYS
    numbers = (name for name in sim if name not in (*names, "spike", "trace"))
    with tempfile.TemporaryDirectory(prefix="adaptomata-") as folder:
        state, result = Path(folder, "state.npz"), Path(folder, "result.npz")
        np.savez(state, **{name: sim[name] for name in names})
        job = {
            "state": str(state),
            "result": str(result),
            "build": str(build.absolute()),
            "values": {name: np.asarray(sim[name]).item() for name in numbers},
            "plastic": plastic,
            "delayed": "delay" in sim,
            "normalize_every": plastic
            and sim["normalize_every"] <= steps
            and sim["normalize_every"],
            "steps": steps,
            "threads": threads,
            "repeats": repeats,
            "record": record,
            "meter": METER,
            "compilers": cores(),
        }
        Path(folder, "job.json").write_text(json.dumps(job))
        usage = metered([python, _SCRIPT, Path(folder, "job.json")], cap=cap)
        with np.load(result) as file:
            arrays = dict(file)
    loops, first, peak = (arrays.pop(name).tolist() for name in ("loops", "first", "peak"))
    return BrianRun(loops, first - usage.began, peak, usage, arrays)
