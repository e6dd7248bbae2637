"""Runs every pattern that Golly ships, here and in `bgolly`, and compares all cells.

python -m benchmarks.golly_census [--steps 100] [--work 3e9]
"""

import argparse
import collections
import math
import re
import sys
import tempfile
import time
import warnings

import numpy as np

import adaptomata as am
from tests.reference import golly


def verdict(path, steps, work, folder):
    """One of "agrees", "refused" and "differs", and the details."""
    began, rules = time.perf_counter(), golly.SHIPPED / "Rules"
    try:
        pattern = am.models.open_pattern(path, rules=rules, steps=steps)
        cost = math.prod(pattern.shape) * getattr(pattern.model, "radius", 1)
        if steps * cost > work:
            steps = max(2, int(work / cost))
        sim = pattern.simulation(threads=1)
    except am.UsageError as error:
        cause = str(error).removeprefix(f"{path}: ")
        return "refused", f"{cause} ({time.perf_counter() - began:.1f} s)"
    sim.run(steps)
    ours = golly.trimmed(sim[pattern.cells])
    same = np.array_equal(ours, golly.after(path, steps, folder))
    return "agrees" if same else "differs", f"after {steps} steps"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--work", type=float, default=math.inf, help="most cell steps for a file")
    parser.add_argument("--only", default="", help="a regular expression for the files' names")
    asked = parser.parse_args()
    counts, root = collections.Counter(), golly.SHIPPED / "Patterns"
    for path in sorted(root.rglob("*")):
        if path.is_file() and path.suffix != ".lua" and re.search(asked.only, str(path)):
            with (
                tempfile.TemporaryDirectory() as folder,
                warnings.catch_warnings(record=True, action="always") as notes,
            ):
                word, details = verdict(path, asked.steps, asked.work, folder)
            counts[word] += 1
            said = (f"[{note.message}]" for note in notes)
            print(word, path.relative_to(root), details, *said, flush=True)
    print(", ".join(f"{word}: {counts[word]}" for word in ("agrees", "refused", "differs")))
    return bool(counts["differs"])


if __name__ == "__main__":
    sys.exit(main())
