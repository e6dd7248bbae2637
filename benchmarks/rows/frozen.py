"""Networks whose random weights are frozen draws, and so are never stored."""

import json
import sys
from dataclasses import replace

from adaptomata.backends.resources import in_bytes
from adaptomata.experiments.scaling.process import metered

from .. import checks, works
from ..checks import Verdict
from ..lines import Line, cost, duration
from .scaling import against_brian

MODEL = "adaptomata.experiments.scaling.networks:Frozen"
SCRIPT = """
import json, pathlib, sys, time, adaptomata as am
from adaptomata.experiments.scaling.networks import Frozen
began = time.perf_counter()
sim = am.Simulation(Frozen(radius={radius}), ({size}, {size}), seed=1)
made = time.perf_counter()
sim.run({steps})
times = [made - began, (time.perf_counter() - made) / {steps}]
pathlib.Path(sys.argv[1]).write_text(json.dumps([*times, float(sim["rate"].mean())]))
"""


def frozen(bench):
    """spiking-local with frozen draws for weights, against stored weights"""
    stored = works.spiking(96 if bench.quick else 384, 1000)
    ours = bench.time(replace(stored, label=f"{stored.label}, frozen", model=MODEL), cold=False)
    yield cost(ours, bench.time(stored), "stored weights", checks.same_rates, must=2)


def frozen_capacity(bench):
    """the largest such network that fits under --cap, against Brian 2"""
    yield against_brian(bench, "spiking-frozen", "spiking-local", must=50, aim=100)


def giant(bench):
    """4.2 million neurons with 26 billion synapses: peak memory, and the time for a step"""
    size, radius, steps = 128 if bench.quick else 2048, 39, 200
    result = bench.folder() / "result.json"
    script = SCRIPT.format(size=size, radius=radius, steps=steps)
    peak = metered([sys.executable, "-c", script, result]).peak
    start, step, rate = json.loads(result.read_text())
    synapses = size**2 * ((2 * radius + 1) ** 2 - 1)
    yield Line(
        f"frozen, {size}², radius {radius}: {synapses / 1e9:.3g} billion synapses, {steps} steps",
        ours=f"{duration(step)} a step, {duration(start)} to start, {in_bytes(peak)}",
        result=peak / 1e9,
        unit=" GB",
        must=1,
        at_most=True,
        verdict=Verdict(rate > 1, f"it fires, at {rate:.1f} Hz"),  # silence would cost nothing
    )
