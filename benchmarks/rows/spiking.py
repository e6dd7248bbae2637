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
        timings = bench.in_turns(bench.time(work), time_brian(bench, work))
        yield compare(*timings, checks.same_rates, must=6, aim=20)


def process(bench):
    """a short spiking-local run from launch to exit, against Brian 2"""
    work, folder = works.spiking(96 if bench.quick else 128, 1000), bench.folder()
    repeats = 1 if bench.quick else 3
    script = "-c", SCRIPT.format(size=work.size, steps=work.steps), folder / "last.npz"
    command = "-m", "adaptomata", "run", "spiking-local", "--size", str(work.size), "--seed", "1"
    command += "--steps", str(work.steps), "--out", folder / "run", "--overwrite"
    ways = {"a script": (script, 3, 10), "`adaptomata run`, with its files": (command, 2, 5)}
    caches = {how: str(bench.builds if bench.quick else bench.folder()) for how in ways}
    python, build = bench.brian_python(), build_folder(bench, work, cold=not bench.quick)
    ours, runs = {how: [] for how in ways}, []
    for _ in range(1 + repeats):  # in turn, because the machine's speed drifts
        for how, (arguments, *_) in ways.items():
            env = {"ADAPTOMATA_CACHE": caches[how]}
            ours[how].append(metered([sys.executable, *arguments], env).seconds)
        runs.append(run_brian(python, work.simulation(), work.steps, build))
    theirs = [run.process.seconds for run in runs]
    with np.load(folder / "last.npz") as last:
        verdict = checks.same_rates(last, runs[-1].arrays)
    for how, (_, *targets) in ways.items():
        parts = [("warm", slice(1, None), *targets), ("cold", slice(1), 1, None)]
        for cache, part, must, aim in parts[:1] if bench.quick else parts:
            a, b = statistics.median(ours[how][part]), statistics.median(theirs[part])
            names = f"{work.label}: {how}, {cache}", "Brian 2, 1 thread"
            yield Line(*names, duration(a), duration(b), b / a, must=must, aim=aim, verdict=verdict)
