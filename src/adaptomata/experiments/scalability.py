"""The paper's scaling figure, measured and drawn by the benchmark's own code."""

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .experiment import Claim, Data, Experiment, Options, within
from .measuring import arrays
from .scaling import figure
from .scaling.measure import BRIAN, CURVES, PRODUCT, Curve, Point, curve

IN_THE_PAPER = "spiking", "spiking-local", "spiking-plastic"


def measure(options: Options) -> Data:
    cap = options.pick(0.2e9, 2e9)
    # Brian 2 compiles for each size, and a quick run's cap is too small for a comparison.
    brian = options.pick(None, options.brian)
    asked = [pair for pair in CURVES if brian or pair[0] == PRODUCT]
    with tempfile.TemporaryDirectory(prefix="adaptomata-") as builds:
        found = [curve(*key, cap, brian, Path(builds), options.quick) for key in asked]
    rows = [(i, p.side, p.step_seconds, p.peak) for i, c in enumerate(found) for p in c.points]
    index, side, step_seconds, peak = np.reshape(rows, (-1, 4)).T
    return arrays(
        cap=cap,
        simulator=[line.simulator for line in found],
        model=[line.model for line in found],
        error=[line.error or "" for line in found],
        curve=index.astype(int),
        side=side.astype(int),
        step_seconds=step_seconds,
        peak=peak.astype(int),
    )


def curves(data: Data) -> dict[tuple[str, str], Curve]:
    keys = zip(data["simulator"], data["model"], data["error"], strict=True)
    found = [Curve(simulator, model, [], error or None) for simulator, model, error in keys]
    for i, *point in zip(
        *(data[k] for k in ("curve", "side", "step_seconds", "peak")), strict=True
    ):
        found[i].points.append(Point(*point))
    return {(line.simulator, line.model): line for line in found}


def larger(statement: str, data: Data, model: str, peer: tuple[str, str], least: float) -> Claim:
    """Whether `least` times as many neurons fit as in `peer`."""
    found = curves(data)
    ours, theirs = found[PRODUCT, model], found.get(peer)
    what = f"neurons of {model} that fit in {data['cap'] / 1e9:g} GB, over {peer[0]}'s {peer[1]}"
    if theirs is None:
        reason = "needs Brian 2, and a run at full size"
    elif not (reason := ours.error or theirs.error or ""):
        ratio = ours.points[-1].neurons / theirs.points[-1].neurons
        return within(statement, what, ratio, least, np.inf)
    return Claim(statement, f"{what}: at least {least:g}", reason, None)


def judge(data: Data) -> list[Claim]:
    # The paper names no network, so we take its largest. Brian 2 stores a synapse for each link,
    # so it has no cheaper form of a shared kernel.
    statement = "Networks can be two orders of magnitude larger than in Brian 2."
    size = larger(statement, data, "spiking", (BRIAN, "spiking-local"), 100)
    growth = [
        (large.step_seconds / large.neurons) / (small.step_seconds / small.neurons)
        for line in (curves(data)[PRODUCT, model] for model in IN_THE_PAPER)
        for large in line.points[-1:]
        for small in [point for point in line.points if 10 * point.neurons <= large.neurons][-1:]
    ]
    statement = "Time scales well to large networks."
    what = "time per neuron at the largest size over that at a tenth of it or less"
    if not growth:
        return [size, Claim(statement, what, "no curve grows tenfold", None)]
    return [size, within(statement, what, growth, 0, 2)]


def ask(data: Data) -> list[Claim]:
    fixed, plastic = (BRIAN, "spiking-local"), (BRIAN, "spiking-plastic")
    return [
        larger(question, data, model, peer, least)
        for question, model, peer, least in (
            (
                "Are they ten times larger with a stored weight for each link?",
                "spiking-local",
                fixed,
                10,
            ),
            ("And with plastic weights?", "spiking-plastic", plastic, 10),
            ("Are they a hundred times larger with frozen weights?", "spiking-frozen", fixed, 100),
            (
                "Do 16-bit weights make room for half as many neurons again?",
                "spiking-plastic-float16",
                (PRODUCT, "spiking-plastic"),
                1.5,
            ),
        )
    ]


def draw(data: Data) -> Callable[[Path], None]:
    return functools.partial(figure.draw, list(curves(data).values()), float(data["cap"]))


EXPERIMENT = Experiment(
    "Scaling",
    "Each network grows until it reaches a memory cap, in a process of its own; Brian 2 has one "
    "thread. Frozen weights are random numbers that are drawn again at each use, and never stored. "
    "Our memory includes Python itself, which takes half of a quick run's cap. Other work on the "
    "machine shows in the times.",
    measure,
    draw,
    judge,
    ask,
)
