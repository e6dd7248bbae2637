"""Brian 2 as a contender. It has an interpreter and a clock of its own, so it has no worker."""

import re
from functools import partial

from adaptomata.backends.resources import cores
from adaptomata.experiments.scaling.brian import run_brian


def time_brian(bench, work):
    """The faster of one thread and OpenMP on all cores. Only the faster is repeated."""
    choices = [1] if bench.quick else sorted({1, cores()})
    builds = {threads: build_folder(bench, work, cold=not bench.quick) for threads in choices}
    tried = {}
    for threads, build in builds.items():
        label = f"Brian 2, {threads} thread{'s' * (threads > 1)}"
        tried[threads] = bench.once(work, label, _first, bench, build, threads)
    best = min(tried, key=lambda threads: tried[threads].step or float("inf"))
    timing = tried[best]
    if not (bench.quick or timing.error or timing.warm):
        python, sim = bench.brian_python(), work.simulation()
        again = partial(run_brian, python, sim, work.steps, builds[best], threads=best)
        timing.warm, timing.again = again().first, lambda: again().loops[0]
    return timing


def build_folder(bench, work, cold):
    return bench.folder() if cold else bench.builds / re.sub(r"[^a-z0-9]+", "-", work.label)


def _first(timing, work, bench, build, threads):
    run = run_brian(bench.brian_python(), work.simulation(), work.steps, build, threads=threads)
    timing.steps, timing.loops, timing.peak = work.steps, run.loops, run.peak
    timing.cold, timing.arrays = None if bench.quick else run.first, run.arrays
