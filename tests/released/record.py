"""Stores what a release offers and computes, in a folder named for its version.

Usage: python tests/released/record.py CHECKOUT, where CHECKOUT holds the release's source.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np

JOSTLE = 4  # epsilons, in every float at every step
TRIALS = 20


def write_surface(folder):
    """An entry a line, so that it can be read and searched."""
    topics = []
    for topic, entries in surface.described().items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        topics.append(json.dumps(topic) + ": {\n" + ",\n".join(lines) + "\n}")
    (folder / "surface.json").write_text("{\n" + ",\n".join(topics) + "\n}\n")


def write_results(folder):
    arrays = {}
    for run in runs.RUNS:
        print(run.name, flush=True)
        sim = run.started()
        sim.run(run.steps)
        kept = [name for name in sim if getattr(run.model, name).kind not in ("Param", "Setting")]
        result = {name: np.asarray(sim[name]) for name in kept}
        if run.model is not runs.Streams:
            check_that_rounding_stays_small(run, result)
        arrays |= {f"{run.name}/{name}": array for name, array in result.items()}
    np.savez_compressed(folder / "results.npz", **arrays)


def check_that_rounding_stays_small(run, result):
    """A run that fails this would fail on some other processor or compiler: shorten it."""
    random = np.random.default_rng(0)
    for _ in range(TRIALS):
        sim = run.started()
        floats = {name: sim[name] for name in sim if getattr(run.model, name).dtype == "float"}
        for _ in range(run.steps):
            for name, first in floats.items():
                declared = getattr(run.model, name)
                value = first if declared.kind in ("Param", "Kernel") else sim[name]
                error = JOSTLE * np.finfo(run.dtype).eps * random.uniform(-1, 1, np.shape(value))
                high = np.inf if declared.max is None else declared.max
                sim[name] = np.minimum(value * (1 + error), high)
            sim.run(1)
        runs.assert_agrees(sim, result)


def write_checkpoint(folder):
    sim = runs.INTERRUPTED.started()
    sim.run(runs.INTERRUPTED.steps // 2)
    sim.save(folder / "halfway.ckpt")


def write_searches(folder):
    """A sweep is cut back to what a kill leaves; the runs that it then lacks go beside it."""
    for search in *searches.SWEEPS, searches.tune_by_command:
        out = folder / search.__name__
        search(out)
        for path in out.iterdir():
            if path.name not in ("search.json", "runs.jsonl"):
                (shutil.rmtree if path.is_dir() else os.remove)(path)
        if search in searches.SWEEPS:
            lines = (out / "runs.jsonl").read_bytes().splitlines(keepends=True)
            (out / "runs.jsonl").write_bytes(b"".join(lines[: len(lines) // 2]))
            out.with_suffix(".rest.jsonl").write_bytes(b"".join(lines[len(lines) // 2 :]))
    (folder / "python.txt").write_text(sys.implementation.cache_tag + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (source := Path(sys.argv[1], "src").resolve()).is_dir():
        sys.exit(__doc__)
    sys.path[:0] = [str(source), str(Path(__file__).resolve().parents[1])]
    import adaptomata
    from released import runs, searches, surface

    if not Path(adaptomata.__file__).is_relative_to(source):
        sys.exit(f"{source} holds no adaptomata")
    folder = Path(__file__).with_name(adaptomata.__version__)
    if folder.exists():
        sys.exit(f"{folder} exists; remove it first if this checkout is that release")
    folder.mkdir()
    for write in write_surface, write_results, write_checkpoint, write_searches:
        write(folder)
