"""What it costs to look at a simulation."""

import statistics
import time

import numpy as np

import adaptomata as am

from ..checks import Verdict
from ..lines import Line, duration


class Decay(am.Model):
    x = am.Field(0.0)

    def start(self):
        self.x = am.uniform()

    @am.rule
    def fade(self):
        self.x *= 0.999

    @am.readout
    def power(self):
        return am.grid_mean(self.x**2)


def readout(bench):
    """a readout for the grid, against a step that is one pass over the same field"""
    side = 1024 if bench.quick else 4096
    sim = am.Simulation(Decay(), (side, side), threads=1)
    # The step comes between readings, so that none of them is served from the last.
    step, reading = _in_turn(lambda: sim.run(1), lambda: sim["power"])
    miss = float(abs(sim["power"] / np.mean(sim["x"].astype(float) ** 2) - 1))
    verdict = Verdict(miss < 1e-5, f"{miss:.1g} from NumPy")
    yield _cost(f"a grid readout, {side}², 1 thread", "one pass", reading, step, 1, verdict)


def window(bench):
    """reading and writing 32² cells of a large grid, against the same of a small one"""
    sides = 1024 if bench.quick else 8192, 64
    sims = [am.Simulation(Decay(), (side, side), threads=1) for side in sides]

    def there_and_back(sim):
        sim["x", 16:48, 16:48] = sim["x", 16:48, 16:48]

    large, small = _in_turn(*(lambda sim=sim: there_and_back(sim) for sim in sims))
    same = np.array_equal(sims[0]["x", 16:48, 16:48], sims[0]["x"][16:48, 16:48])
    verdict = Verdict(same, "compared with the whole field")
    yield _cost(f"a window of 32² in {sides[0]}²", "the same in 64²", large, small, 1.5, verdict)


def _cost(work, against, ours, theirs, most, verdict):
    times = duration(ours), duration(theirs)
    return Line(work, against, *times, ours / theirs, must=most, at_most=True, verdict=verdict)


def _in_turn(*actions):
    times = [[] for _ in actions]
    for _ in range(22):
        for action, taken in zip(actions, times, strict=True):
            began = time.perf_counter()
            action()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[1:]) for taken in times]
