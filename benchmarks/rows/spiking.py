"""The speed of spiking networks, against Brian 2."""

import statistics
import sys

import numpy as np

from adaptomata.experiments.scaling.brian import run_brian
from adaptomata.experiments.scaling.process import metered

from .. import checks, works
from ..brian import build_folder, time_brian
from ..lines import Line, compare, duration

SCRIPT = """
import sys, numpy, adaptomata as am
sim = am.Simulation(am.models.SpikingLocal(), ({size}, {size}), seed=1)
sim.run({steps})
numpy.savez(sys.argv[1], rate=sim["rate"], threshold=sim["threshold"])
"""


def loop(bench):
    """spiking-local and spiking-plastic against Brian 2, loop only"""
    size = 96 if bench.quick else 384
    for plastic, normalized in (False, True), (True, False), (True, True):
        work = works.spiking(size, 1000, plastic, normalized)
        yield compare(bench.time(work), time_brian(bench, work), checks.same_rates, must=6, aim=20)


def process(bench):
    """a short spiking-local run from launch to exit, against Brian 2"""
    work, folder = works.spiking(96 if bench.quick else 128, 1000), bench.folder()
    repeats = 1 if bench.quick else 3
    script = "-c", SCRIPT.format(size=work.size, steps=work.steps), folder / "last.npz"
    command = "-m", "adaptomata", "run", "spiking-local", "--size", str(work.size), "--seed", "1"
    command += "--steps", str(work.steps), "--out", folder / "run", "--overwrite"
    ours = {}
    for how, arguments in ("a script", script), ("`adaptomata run`, with its files", command):
        env = {"ADAPTOMATA_CACHE": str(bench.builds if bench.quick else bench.folder())}
        ours[how] = [metered([sys.executable, *arguments], env).seconds for _ in range(1 + repeats)]

    python, build = bench.brian_python(), build_folder(bench, work, cold=not bench.quick)
    runs = [run_brian(python, work.simulation(), work.steps, build) for _ in range(1 + repeats)]
    theirs = [run.process.seconds for run in runs]
    with np.load(folder / "last.npz") as last:
        verdict = checks.same_rates(last, runs[-1].arrays)
    caches = [("warm", slice(1, None), 3, 10), ("cold", slice(1), 1, None)]
    for how, seconds in ours.items():
        for cache, part, must, aim in caches[:1] if bench.quick else caches:
            a, b = statistics.median(seconds[part]), statistics.median(theirs[part])
            names = f"{work.label}: {how}, {cache}", "Brian 2, 1 thread"
            yield Line(*names, duration(a), duration(b), b / a, must=must, aim=aim, verdict=verdict)
