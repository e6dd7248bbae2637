"""The searches whose folders are stored. Each starts one in `out`, or carries it on."""

import adaptomata as am
from adaptomata.cli import main

GRID = "ising-local --size 12x22 --steps 12 --workers 1"


def _command(text, out, reuse):
    assert main([*text.split(), "--out", str(out), *["--reuse"] * reuse]) == 0


def sweep_by_command(out, reuse=False):
    _command(f"sweep {GRID} --over alpha=0.1,0.2,0.4 --seeds 2 --measure T,spin_abs", out, reuse)


def _warmth(sim):
    return sim["T"].mean()


def sweep_by_script(out, reuse=False):
    model, over = am.models.IsingLocal(eta=0.25), {"alpha": [0.1, 0.4], "h": [0, 0.5]}
    am.sweep(model, (12, 22), over, _warmth, steps=12, out=out, reuse=reuse, progress=False)


def tune_by_command(out, reuse=False, rounds=1):
    effort = f"--rounds {rounds} --population 4 --seeds 1 --fresh-seeds 1"
    _command(f"tune {GRID} --vary alpha=0..1 --target T=4 --average 4 {effort}", out, reuse)


SWEEPS = sweep_by_command, sweep_by_script
