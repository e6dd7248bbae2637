"""Two MPI ranks against two threads. Run as a module, it is the program that they execute."""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

from ..checks import exactly
from ..contenders.product import simulation
from ..lines import Line, duration, figure

MODELS = {"IsingLocal": 200, "RatePlastic": 10, "SpikingPlastic": 40}  # with their steps


def mpi(bench):
    """two MPI ranks of one thread against one process with two threads"""
    size, mpiexec = 256 if bench.quick else 2048, Path(sys.executable).with_name("mpiexec")
    for model in MODELS:
        script = f"from {__name__} import _measure; _measure({model!r}, {size})"
        work, program = f"{model}, {size}², 2 ranks", [sys.executable, "-c", script]
        try:
            pairs = [
                (_launch([mpiexec, "-n", 2, *program]), _launch(program))
                for _ in range(1 if bench.quick else 3)
            ]
        except (OSError, subprocess.CalledProcessError) as error:
            yield Line(work, error=str(error))
            continue
        # The middle ratio of launches in turn, because the machine's speed drifts.
        ranks, threads = sorted(pairs, key=lambda p: p[1]["step"] / p[0]["step"])[len(pairs) // 2]
        times = duration(ranks["step"]), duration(threads["step"])
        speed, same = threads["step"] / ranks["step"], exactly(ranks["sums"], threads["sums"])
        yield Line(work, "one process, 2 threads", *times, speed, "%", must=0.85, verdict=same)
        peaks = [f"{figure(usage['peak'] / 1e6)} MB" for usage in (ranks, threads)]
        yield Line(
            f"{work}: resident memory of one",
            "one process",
            *peaks,
            ranks["peak"] / threads["peak"],
            "%",
        )


def _launch(command):
    return json.loads(subprocess.check_output(list(map(str, command)), stdin=subprocess.DEVNULL))


def _measure(model, size):
    from mpi4py.MPI import COMM_WORLD, MAX

    options = {"comm": COMM_WORLD, "threads": 2 // COMM_WORLD.size}
    sim, steps = simulation(f"adaptomata.models:{model}", size, {}, **options), MODELS[model]
    sim.run(2 * steps)
    times = []
    for _ in range(5):
        began = time.perf_counter()
        sim.run(steps)
        times.append((time.perf_counter() - began) / steps)
    peak = psutil.Process().memory_info().rss
    result = {"step": statistics.median(times), "peak": COMM_WORLD.allreduce(peak, MAX)}
    result["sums"] = {n: sim[n].sum(1, float).tolist() for n in ("T", "r", "v") if n in sim}
    if COMM_WORLD.rank == 0:
        print(json.dumps(result))
