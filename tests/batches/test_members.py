"""A member of a batch is its lone run. Lone runs are held to NumPy elsewhere."""

import os

import numpy as np
import pytest
from reference.random_rules import RandomModel
from reference.shaped_rules import ShapedModel

import adaptomata as am

SEEDS = range(*map(int, os.environ.get("RANDOM_RULES", "0:4").split(":")))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [RandomModel, ShapedModel])
@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_members_of_random_rules_equal_their_lone_runs(backend, kind, seed):
    first = kind(seed, seed % 2).simulation(backend="torch")
    options = {"boundary": first.boundary, "dtype": "float64", "backend": backend}
    batch = am.Simulation(first.model, first.shape, seed=7, batch=3, threads=2, **options)
    lones = [am.Simulation(first.model, first.shape, seed=7 + i, **options) for i in range(3)]
    state = [n for n in batch if batch.describe(n).kind in ("Field", "Event", "Links", "Global")]
    for name in state:  # so that members differ also where no rule draws
        lones[1][name] = batch[name, 1] = np.flip(lones[1][name]) * (lones[1][name].ndim > 0)
    for sim in batch, *lones:
        sim.run(4)
    tolerance = 0 if backend == "cpu" else 1e-9
    for name in state:
        expected = np.stack([lone[name] for lone in lones])
        assert batch[name].dtype == expected.dtype
        np.testing.assert_allclose(batch[name], expected, tolerance, tolerance, err_msg=name)
