"""Spike for spike against Brian 2, in float64."""

import math

import numpy as np

import adaptomata as am
from adaptomata.experiments.scaling.brian import run_brian
from examples.learn_delays import Delayed, Learning

from ..checks import Verdict
from ..lines import Line
from ..networks import OwnDelays

SHAPE = 48, 64
SHORT = 500  # steps in which every spike must match; later, rounding may part the runs
CELLS = math.prod(SHAPE)


def brian_agreement(bench):
    """the same spikes as Brian 2 over a short run, and the same rate over a long one"""
    local, plastic = am.models.SpikingLocal, am.models.SpikingPlastic
    yield _agreement(bench, "spiking-local", local(), local(g=1.001 * local.g.default))
    yield _agreement(bench, "spiking-plastic", plastic(), plastic(lr_e=1.01 * plastic.lr_e.default))


def delay_agreement(bench):
    """the same for a sheet with delays: by distance, and as its links have learned them"""
    teacher = _simulation(Learning())
    by_distance = teacher["delay"][0, 0]
    teacher.run(2000)
    # Brian 2 cannot change a delay during a run, so both sides keep those that were learned.
    for name, model, delay in (
        ("delays-by-distance", Delayed, by_distance),
        ("learned-delays", OwnDelays, teacher["delay"]),
    ):
        changed = delay.copy()
        changed[..., 0] = abs(changed[..., 0] - 1)
        yield _agreement(bench, name, model(delay=delay), model(delay=changed))


def _agreement(bench, name, model, changed):
    """The check is worth something only if it tells the model from one that is slightly changed."""
    steps, build = 2000 if bench.quick else 10_000, bench.builds / f"agreement-{name}"
    run = run_brian(bench.brian_python(), _simulation(model), steps, build, record=True)
    ours, theirs = _spikes(model, steps), run.arrays["steps"] * CELLS + run.arrays["cells"]
    same = _same_steps(ours, theirs, steps)
    control = _same_steps(_spikes(changed, SHORT), theirs, SHORT)
    rates = [1000 * len(spikes) / CELLS / steps for spikes in (ours, theirs)]
    gap = abs(rates[0] / rates[1] - 1)
    evidence = (
        f"the same spikes for {same:,} steps ({SHORT} needed; {control} with one constant "
        f"changed); {len(ours):,} and {len(theirs):,} in all"
    )
    return Line(
        f"{name}, {SHAPE[0]}×{SHAPE[1]}, {steps} steps, float64",
        "Brian 2",
        *(f"{rate:.3f} Hz" for rate in rates),
        gap,
        unit="%",
        must=0.03,
        at_most=True,
        verdict=Verdict(control < SHORT <= same and gap <= 0.03, evidence),
    )


def _simulation(model):
    return am.Simulation(model, SHAPE, seed=1, dtype="float64")


def _spikes(model, steps):
    """One number for each spike, which holds its step and its cell."""
    recorder = am.EventRecorder()
    _simulation(model).run(steps, recorder)
    return recorder.steps * CELLS + recorder.cells


def _same_steps(ours, theirs, steps):
    unmatched = np.setxor1d(ours, theirs)
    return min(steps, int(unmatched[0]) // CELLS - 1) if len(unmatched) else steps
