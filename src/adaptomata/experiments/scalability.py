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


def measure(options: Options) -> Data:
    cap = options.pick(0.2e9, 2e9)
    # Brian 2 compiles for each size, which is too slow for a quick run of both its curves.
    asked = [
        pair for pair in CURVES[: options.pick(4, None)] if options.brian or pair[0] == PRODUCT
    ]
    with tempfile.TemporaryDirectory(prefix="adaptomata-") as builds:
        found = [curve(*key, cap, options.brian, Path(builds)) for key in asked]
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


def judge(data: Data) -> list[Claim]:
    found, claims = curves(data), []
    largest = f"neurons that fit in {data['cap'] / 1e9:g} GB, over Brian 2's"
    for model in "spiking", "spiking-local", "spiking-plastic":
        # Brian 2 stores a synapse for each link, so it has no cheaper form of a shared kernel.
        peer = "spiking-local" if model == "spiking" else model
        ours, theirs = found[PRODUCT, model], found.get((BRIAN, peer))
        statement = f"{model} can be two orders of magnitude larger than in Brian 2."
        test = f"{largest}: at least 100"
        if theirs is None or ours.error or theirs.error:
            reason = ours.error or (theirs and theirs.error) or "Brian 2 was not run on this model"
            claims.append(Claim(statement, test, str(reason), None))
            continue
        ratio = ours.points[-1].neurons / theirs.points[-1].neurons
        if ours.points[0].peak > data["cap"] / 4:
            claims.append(
                Claim(statement, test, f"{ratio:.3g}, but Python takes much of this cap", None)
            )
        else:
            claims.append(within(statement, largest, ratio, 100, np.inf))
    growth = [
        (large.step_seconds / large.neurons) / (small.step_seconds / small.neurons)
        for line in found.values()
        if line.simulator == PRODUCT
        for large in line.points[-1:]
        for small in [point for point in line.points if 10 * point.neurons <= large.neurons][-1:]
    ]
    statement = "Time scales well to large networks."
    what = "time per neuron at the largest size over that at a tenth of it or less"
    if not growth:
        return [*claims, Claim(statement, what, "no curve grows tenfold", None)]
    return [*claims, within(statement, what, growth, 0, 2)]


def draw(data: Data) -> Callable[[Path], None]:
    return functools.partial(figure.draw, list(curves(data).values()), float(data["cap"]))


EXPERIMENT = Experiment(
    "Scaling",
    "Each network grows until it reaches a memory cap, in a process of its own; Brian 2 has one "
    "thread. Our memory includes Python itself, which takes half of a quick run's cap. Other work "
    "on the machine shows in the times.",
    measure,
    judge,
    draw,
)
