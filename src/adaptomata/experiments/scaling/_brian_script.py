"""`SpikingLocal` and `SpikingPlastic` in Brian 2's C++ standalone mode.

    python _brian_script.py JOB.json

Brian 2 may need an environment of its own, so this file imports nothing from Adaptomata.
`brian.py` writes the job and reads the result.
"""

import importlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

STATE = "v", "energy", "threshold", "rate", "vigor"

# Statements, not differential equations, so that the order of operations is the model's.
INTEGRATE = """
v += step / tau * (external - v) + strength * (input_e - g * input_i)
input_e = 0
input_i = 0
energy += step / tau_e * replenish * (e0 - energy)
threshold += step / tau_th * (eta_th * (rate - rho0 * vigor) - threshold)
rate -= step / tau_a * rate
"""
FIRES = "v >= threshold and energy >= e_min"
RESET = "v = v_reset; energy -= spike_cost; rate += 1000 / tau_a"

# A spike must carry the weight as it is after both changes. Where both cells fire, on_pre
# makes the second change too, which saves Brian 2 a third pathway.
ON_PRE = """
w = clip(w + lr_{kind} * (trace_post - {target}), 0, inf) + lr_{kind} * trace_pre * fired_post
input_{kind}_post += w
"""
ON_POST = "w += lr_{kind} * trace_pre * (1 - fired_pre)"
TARGET = {"e": "0", "i": "2 * rho0 * tau_stdp / 1000 * vigor_post"}

# The k-th cell of the square around cell i on a torus, with the center left out.
PLACE = "(k + int(k >= links // 2))"
NEIGHBORS = (
    f"(i // columns + {PLACE} // side - radius) % rows * columns"
    f" + (i + {PLACE} % side - radius) % columns for k in range(links)"
)


def neurons(b2: Any, job: dict[str, Any], count: int, values: dict[str, Any]) -> Any:
    names, integrate, fires, reset = [*STATE, "input_e", "input_i"], INTEGRATE, FIRES, RESET
    if job["plastic"]:
        names += ["trace", "fired"]
        integrate += f"trace -= step / tau_stdp * trace\nfired = int({FIRES})"
        fires, reset = "fired > 0", RESET + "; trace += 1"
    if job["normalize_every"]:
        names += ["total_e", "total_i"]
    model = "\n".join([*(f"{name} : 1" for name in names), "excitatory : boolean (constant)"])
    group = b2.NeuronGroup(
        count, model, threshold=fires, reset=reset, namespace=values, name="cells"
    )
    group.run_regularly(integrate, when="groups", name="integrate")
    return group


def synapses(b2: Any, job: dict[str, Any], cells: Any, kind: str) -> Any:
    model, pathways = "w : 1", {"pre": f"input_{kind}_post += w"}
    if job["plastic"]:
        pathways["pre"] = ON_PRE.format(kind=kind, target=TARGET[kind])
        pathways["post"] = ON_POST.format(kind=kind)
    if job["normalize_every"]:
        model += f"\ntotal_{kind}_post = w : 1 (summed)"
    links = b2.Synapses(
        cells,
        cells,
        model,
        on_pre=pathways["pre"],
        on_post=pathways.get("post"),
        # Unless it is given here, each synapse stores a delay.
        delay=None if job["delayed"] else dict.fromkeys(pathways, 0 * b2.ms),
        namespace=cells.namespace,
        name=f"links_{kind}",
    )
    links.connect(j=f"{NEIGHBORS} if {'' if kind == 'e' else 'not '}excitatory_pre")
    return links


def normalize(clock: Any, cells: Any, links: dict[str, Any]) -> None:
    """The start of a step on `clock` is the end of the step before it."""
    pending = []
    for kind, group in links.items():
        total = f"total_{kind}"
        # Brian 2 has no public way to update a summed variable less often than its target.
        adder = group.summed_updaters[f"{total}_post"]
        adder._clock, adder.when, adder.order = clock, "start", -1
        scale = f"w /= {total}_post + int({total}_post <= 0)"
        group.run_regularly(scale, clock=clock, name=f"normalize_{kind}")
        # The last step's spikes were delivered with the weights as they were before.
        pending.append(f"input_{kind} /= {total} + int({total} <= 0)")
    cells.run_regularly("\n".join(pending), clock=clock, name="normalize_input")


def by_source(w: Any, radius: int) -> Any:
    """Values on the links onto each cell, as a row for each source in the order of `NEIGHBORS`."""
    reach = range(-radius, radius + 1)
    offsets = [(dy, dx) for dy in reach for dx in reach if dy or dx]
    planes = np.moveaxis(w, -1, 0).copy()
    for plane, offset in zip(planes, offsets, strict=True):
        plane[...] = np.roll(plane, offset, (0, 1))
    return planes[::-1].reshape(len(offsets), -1).T


def main(job: dict[str, Any]) -> None:
    b2: Any = importlib.import_module("brian2")
    state, values = np.load(job["state"]), dict(job["values"])
    usage = Path(job["result"]).with_suffix(".usage")
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.core.default_float_dtype = state["v"].dtype.type
    b2.prefs.devices.cpp_standalone.openmp_threads = job["threads"] if job["threads"] > 1 else 0
    b2.prefs.devices.cpp_standalone.run_cmd_unix = [*job["meter"], str(usage), "./main"]
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = [f"-j{job['compilers']}"]
    values["step"] = values.pop("dt")
    b2.defaultclock.dt = dt = values["step"] * b2.ms

    (rows, columns), side = state["v"].shape, 2 * values["radius"] + 1
    values |= {"rows": rows, "columns": columns, "side": side, "links": side**2 - 1}
    values["external"] = values["c"] + values["contrast"] * (values["stimulus"] - 0.5)
    cells = neurons(b2, job, rows * columns, values)
    cells.excitatory = excites = state["excitatory"].ravel()
    links = {kind: synapses(b2, job, cells, kind) for kind in "ei"}
    if job["delayed"]:  # unlike the weights, these cannot be arguments of the run
        delay = by_source(np.broadcast_to(state["delay"], state["w"].shape), values["radius"])
        for kind, sources in ("e", excites), ("i", ~excites):
            links[kind].delay = delay[sources].ravel() * dt
    if job["normalize_every"]:
        normalize(b2.Clock(job["normalize_every"] * dt, name="seldom"), cells, links)
    monitors = [b2.SpikeMonitor(cells, name="spikes")] if job["record"] else []
    b2.Network(cells, *links.values(), *monitors).run(job["steps"] * dt, namespace={})
    b2.device.build(directory=job["build"], run=False)

    # Given as arguments, arrays are read straight into place; assigned, they are held twice.
    w = by_source(state["w"], values["radius"])
    start = {getattr(cells, name): state[name].ravel() for name in STATE}
    start |= {links["e"].w: w[excites].ravel(), links["i"].w: w[~excites].ravel()}
    del w
    loops, finished = [], []
    for _ in range(job["repeats"]):
        b2.device.run(run_args=start, with_output=False)
        loops.append(b2.device._last_run_time)
        finished.append(time.time())
    result = {name: getattr(cells, name)[:].reshape(rows, columns) for name in STATE}
    for monitor in monitors:
        result |= {"steps": np.rint(monitor.t[:] / dt).astype(int) + 1, "cells": monitor.i[:]}
    peak = json.loads(usage.read_text())["peak"]
    np.savez(job["result"], loops=loops, first=finished[0], peak=peak, **result)
    b2.device.delete(code=False, directory=False)  # gigabytes of weights, at the largest size


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()))
