"""The same seed gives what it gave in each release."""

import json

import numpy as np
import pytest

import adaptomata as am
from released import RELEASES
from released.runs import INTERRUPTED, RUNS, assert_agrees

BY_NAME = {run.name: run for run in RUNS}


def names_of_runs(release):
    with np.load(release / "results.npz") as file:
        return sorted({key.partition("/")[0] for key in file})


def result(release, name):
    with np.load(release / "results.npz") as file:
        return {key.partition("/")[2]: file[key] for key in file if key.startswith(f"{name}/")}


@pytest.mark.parametrize("backend", ["cpu", "torch"])
@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in names_of_runs(release)],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_run_gives_the_released_result(release, name, backend):
    if backend == "torch":
        pytest.importorskip("torch")
    sim = BY_NAME[name].started(backend)
    sim.run(BY_NAME[name].steps)
    assert_agrees(sim, result(release, name))


def test_every_released_model_has_results_with_both_boundaries(release):
    models = json.loads((release / "surface.json").read_bytes())["models"].values()
    runs = [BY_NAME[name] for name in names_of_runs(release)]
    covered = {(run.model.__name__, run.boundary) for run in runs}
    assert covered >= {(model, boundary) for model in models for boundary in ("wrap", "open")}


def test_a_released_checkpoint_runs_on_to_the_released_result(release):
    sim = am.load(release / "halfway.ckpt")
    assert sim.steps_done == INTERRUPTED.steps // 2
    sim.run(INTERRUPTED.steps - sim.steps_done)
    assert_agrees(sim, result(release, INTERRUPTED.name))


@pytest.mark.parametrize(
    ("name", "stored", "found"),
    [
        ("count", np.int32([0, 2**30]), np.int32([0, 2**30 + 1])),
        ("count", np.int32([0, 1]), np.int64([0, 1])),
        ("uniform_cell", np.float32([0.5]), np.float32([0.5 + 2**-24])),
        ("x", np.float32([1, 1]), np.float32([1, 1.0001])),
        ("x", np.float32([1, 1]), np.float32([1, np.nan])),
        ("x", np.float32([1, 1]), np.float32(1)),
        ("x", np.float64([0.1]), np.float64(np.float32([0.1]))),
    ],
)
def test_more_than_rounding_is_noticed(name, stored, found):
    with pytest.raises(AssertionError):
        assert_agrees({name: found}, {name: stored})
