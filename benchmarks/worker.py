"""One contender's process: `python -m benchmarks.worker JOB.json`"""

import importlib
import json
import math
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def timed(start, steps):
    advance, _ = start()
    began = time.perf_counter()
    advance(steps)
    return time.perf_counter() - began


def enough(start, steps, seconds):
    """Contenders differ a hundredfold in speed, so each gets the steps that fill the time."""
    while (took := timed(start, steps)) < seconds / 4:
        steps *= 4
    took = min(took, timed(start, steps))  # the first may have met a pause
    return steps * math.ceil(seconds / took)


def main(job):
    start = importlib.import_module(job.module).prepare(job)
    advance, read = start()
    advance(job.steps)
    result = {"first": time.time()}
    if job.outputs:
        np.savez(job.arrays, **{name: read(name) for name in job.outputs})
    del advance, read  # or two runs would count toward the peak
    if job.repeats:
        steps = enough(start, job.steps, job.seconds) if job.seconds else job.timed
        result |= {"steps": steps, "loops": [timed(start, steps) for _ in range(job.repeats)]}
    Path(job.result).write_text(json.dumps(result))


if __name__ == "__main__":
    text = Path(sys.argv[1]).read_text()
    job = SimpleNamespace(**json.loads(text))
    job.values = SimpleNamespace(**job.values)
    main(job)
