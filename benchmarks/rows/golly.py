"""Golly's families of rules against `bgolly`."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import adaptomata as am
from tests.reference import golly

from .. import checks
from ..lines import Line, duration

RULES = {
    "Life-like": "B3/S23",
    "hexagonal": "B2/S34H",
    "von Neumann": "B13/S012V",
    "B0": "B013568/S01",
    "Hensel": "B2-a/S12",
    "Generations": "345/2/4",
    "Larger than Life": "R5,C0,M1,S34..58,B34..45,NM",
    "elementary": "W30",
    "small .rule": "StarWars",
    "large .rule": "LifeHistory",
}


def families(bench):
    """100 steps of a soup on a torus in each of Golly's families, on one thread"""
    if not shutil.which("bgolly"):
        yield Line("Golly's families", "bgolly", error="bgolly is not installed")
        return
    side, steps = (128, 10) if bench.quick else (1024, 100)
    soup = np.random.default_rng(0).random((side, side)) < 0.45
    for family, rule in RULES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "soup.rle")
            path.write_text(golly.rle(soup, f"{rule}:T{side},{side}"))
            pattern = am.models.open_pattern(path, rules=golly.SHIPPED / "Rules")
            times = []
            for _ in range(3):
                sim = pattern.simulation(threads=1)
                began = time.perf_counter()
                sim.run(steps)
                times.append((time.perf_counter() - began) / steps)
            # By its own clock, which leaves out reading and writing.
            stamps = golly.run(path, "-b", "-q", "-m", steps).splitlines()[2:]
            theirs = (float(stamps[-1].split()[0]) - float(stamps[0].split()[0])) / steps
            cells = golly.trimmed(sim[pattern.cells]), golly.after(path, steps, folder)
        ours, same = statistics.median(times), checks.exactly(*({"cells": c} for c in cells))
        label = f"{family}, {side}²"
        yield Line(
            label, "bgolly", duration(ours), duration(theirs), theirs / ours, must=5, verdict=same
        )
