"""A member of a batch is its lone run. Lone runs are held to NumPy elsewhere."""

import os
import re

import numpy as np
import pytest
from reference.random_rules import RandomModel
from reference.shaped_models import ShapedModel

import adaptomata as am

HOOD = am.VonNeumann(1)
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


class Checkered(am.Model):
    """On a narrow grid, a batch takes two rows of such a rule at once."""

    x, heat, flag = am.Field(0.0), am.Param(1.0), am.Field(False)

    @am.rule(update="checkerboard")
    def stir(self):
        row, column = am.position(0), am.position(1)
        noise = am.sum(am.uniform(per=HOOD) * self.x.around(HOOD)) + am.uniform(key="k")
        self.x = am.sin(noise + row + 0.1 * column + self.x.at(1, 0)) / self.heat
        self.flag ^= am.chance(0.3) & (self.x > 0)


@pytest.mark.parametrize(("shape", "dtype"), [((4, 16), "float32"), ((6, 10), "float64")])
def test_members_on_a_narrow_checkerboard_equal_their_lone_runs(shape, dtype):
    model = Checkered(heat=np.random.default_rng(0).uniform(1, 2, shape))
    batch = am.Simulation(model, shape, seed=3, batch=2, dtype=dtype)
    lone = am.Simulation(model, shape, seed=4, dtype=dtype)
    assert re.search(r"for y in range\(\w+, \w+, 2\)", batch.explain())
    for sim in batch, lone:
        sim.run(5)
        sim["heat", -1, -1] = 0
        with pytest.raises(am.DivergenceError, match=r"'x' .* in step 6"):
            sim.run(5)
    for name in "x", "flag":
        np.testing.assert_array_equal(batch[name, 1], lone[name])
