"""Runs and resumes commands that fail at seeded moments. Usage: crashes.py kill|full COUNT

A moment is the n-th file operation, so that none is wasted on arithmetic. Each command is a
fork of this process, which saves starting Python anew. What is left is for the test to judge.
"""

import errno
import itertools
import json
import os
import random
import shutil
import signal
import sys

import zarr  # noqa: F401 (loaded once for all forks)

from adaptomata.analysis.portrait import Portrait
from adaptomata.cli import main

RUN = (
    "run rate-plastic --size 62x70 --steps 40 --threads 1 --set radius=2 --set stimulus=0.5 "
    "--at 9:stimulus=map.npy --at 20:r=0.25 --at 31:stimulus=0 "
    "--record r,w,r_mean --every 3 --checkpoint-every 10 --out"
)
WRITING = os.O_WRONLY | os.O_RDWR


def watch(action):
    def hook(event, args):
        opening = event == "open" and isinstance(args[0], str | os.PathLike) and args[2] & WRITING
        if opening or event in ("os.rename", "os.remove", "os.mkdir"):
            action(event)

    sys.addaudithook(hook)


def forked(line, moment=None):
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    count = itertools.count()

    def fail(event):
        if moment is not None and next(count) >= moment:
            if sys.argv[1] == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if event == "open":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    watch(fail)
    os._exit(main(line.split()))


Portrait.save = lambda self, sim, path: path.write_bytes(b"")
operations = []
watch(operations.append)
assert main([*RUN.split(), "unbroken"]) == 0
most, moments, log = len(operations), random.Random(0), []
while sum(status != 0 for trial in log for status in trial["statuses"]) < int(sys.argv[2]):
    folder = f"broken-{len(log)}"
    statuses = [forked(f"{RUN} {folder}", moments.randrange(most))]
    if made := os.path.exists(folder):
        shutil.copytree(folder, f"{folder}-as-left")
        statuses.append(forked(f"resume {folder} --threads 1", moments.randrange(most // 2)))
        statuses.append(forked(f"resume {folder} --threads 1"))
    log.append({"folder": folder, "made": made, "statuses": statuses})
with open("log.json", "w") as file:
    json.dump(log, file)
