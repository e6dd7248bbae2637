"""A search that a release began for a built-in model goes on, whatever became of its source."""

import json
import shutil
import sys

import pytest
import xarray

from released.searches import SWEEPS, tune_by_command

MARK = 100
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # reuse may be reported


def runs_in(path):
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def resume_marked(search, release, folder, **options):
    """Returns the stored runs, with a mark on their readings that doing them again would lose."""
    shutil.copytree(release / search.__name__, folder)
    runs = runs_in(folder / "runs.jsonl")
    for run in runs:
        run["readings"] = {name: value + MARK for name, value in run["readings"].items()}
    (folder / "runs.jsonl").write_text("".join(json.dumps(run) + "\n" for run in runs))
    # The folder knows code by its bytecode, which another Python cannot compare with its own.
    reuse = (release / "python.txt").read_text().strip() != sys.implementation.cache_tag
    search(folder, reuse, **options)
    return runs


@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_killed_sweep_keeps_its_runs_and_does_the_rest(sweep, release, tmp_path):
    folder = tmp_path / "sweep"
    kept = resume_marked(sweep, release, folder)
    rest = runs_in(release / f"{sweep.__name__}.rest.jsonl")
    assert min(len(kept), len(rest)) >= 2
    sweep(folder)  # and it opens again as it now is
    assert len(runs_in(folder / "runs.jsonl")) == len(kept + rest)
    table = xarray.open_zarr(folder / "sweep.zarr")
    for run in kept + rest:
        found = table.sel(run["values"] | {"seed": run["seed"]})
        for name, value in run["readings"].items():
            assert float(found[name]) == pytest.approx(value, abs=1e-5)


def test_a_tuning_keeps_its_runs_and_goes_on(release, tmp_path):
    """Another version of cma may ask for other candidates, but the start is always judged."""
    folder = tmp_path / "tuning"
    kept = resume_marked(tune_by_command, release, folder, rounds=2)
    runs = runs_in(folder / "runs.jsonl")
    assert runs[: len(kept)] == kept
    assert len(runs) > len(kept)
    assert json.loads((folder / "tuning.json").read_bytes())["start_loss"] >= MARK
