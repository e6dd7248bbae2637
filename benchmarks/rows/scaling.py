"""The paper's scaling figure, and the largest networks in it."""

import sys

from adaptomata.backends.resources import in_bytes
from adaptomata.experiments.scaling.figure import draw
from adaptomata.experiments.scaling.measure import BRIAN, CURVES, PRODUCT, curve

from ..lines import Line, figure


def scaling(bench):
    """scaling.png, and how the cost of a neuron changes over the last tenfold growth"""
    curves = [_curve(bench, *key) for key in CURVES]
    draw(curves, bench.cap, bench.out / "scaling.png")
    for measured in curves:
        line = Line(f"{measured.simulator}, {measured.model}", error=measured.error)
        smaller = [p for p in measured.points if 10 * p.neurons <= measured.points[-1].neurons]
        if smaller:
            large, small = measured.points[-1], smaller[-1]
            costs = [1e9 * point.step_seconds / point.neurons for point in (large, small)]
            line.work += f", {large.side}²"
            line.against, line.result = f"itself at {small.side}²", costs[1] / costs[0]
            line.ours, line.theirs = (f"{figure(cost)} ns a neuron" for cost in costs)
        if smaller or measured.error:
            yield line


def capacity(bench):
    """the largest spiking network that fits under --cap, against Brian 2"""
    # Brian 2 stores a synapse for each link, so it has no cheaper form of a shared kernel.
    for model, peer, must in (
        ("spiking-local", "spiking-local", 10),
        ("spiking-plastic", "spiking-plastic", 10),
        ("spiking", "spiking-local", 100),
    ):
        yield against_brian(bench, model, peer, must=must)


def against_brian(bench, model, peer, **goals):
    ours, theirs = _curve(bench, PRODUCT, model), _curve(bench, BRIAN, peer)
    work = f"largest {model} in {in_bytes(bench.cap)}"
    line = Line(work, f"Brian 2, {peer}", _largest(ours), _largest(theirs), **goals)
    line.error = ours.error or theirs.error
    if not line.error:
        line.result = ours.points[-1].neurons / theirs.points[-1].neurons
    return line


def _curve(bench, simulator, model):
    if (simulator, model) not in bench.curves:
        print(f"  {model}: {simulator}", file=sys.stderr, flush=True)
        brian = bench.brian if bench.brian.exists() else None
        bench.curves[simulator, model] = curve(simulator, model, bench.cap, brian, bench.builds)
    return bench.curves[simulator, model]


def _largest(measured):
    return "".join(f"{p.neurons:,} neurons in {in_bytes(p.peak)}" for p in measured.points[-1:])
