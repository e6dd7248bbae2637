"""Run a command and note its time and peak memory: `python _meter.py USAGE.json COMMAND...`

A child's peak starts at the size of its parent, so the parent must be as small as this one.
"""

import json
import subprocess
import sys
import time

if __name__ == "__main__":
    began, clock = time.time(), time.perf_counter()
    status = subprocess.call(sys.argv[2:])
    seconds = time.perf_counter() - clock
    peak = None  # Windows forgets that of a child that has ended
    if sys.platform != "win32":
        import resource

        unit = 1 if sys.platform == "darwin" else 1024
        peak = unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    with open(sys.argv[1], "w") as file:
        json.dump({"began": began, "seconds": seconds, "peak": peak}, file)
    sys.exit(f"ended by signal {-status}" if status < 0 else status)
