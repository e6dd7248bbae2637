"""`am.chance`, and the small chances of the built-in models."""

import math

import numpy as np
import pytest
from building import model_of
from reference.random_numbers import uniform
from scipy import stats

import adaptomata as am


def counted(model, name, steps, shape=(512, 512)):
    """How often a value of the model is not 0, over all steps."""

    class Counting(type(model)):
        hits = am.Global(0)

        @am.rule
        def count(self):
            self.hits += am.grid_sum(getattr(self, name) != 0)

    sim = am.Simulation(Counting(**model._am_values), shape, threads=1)
    sim.run(steps)
    return int(sim["hits"])


def is_poisson(count, mean):
    low, high = stats.poisson.interval(1 - 1e-4, mean)
    return low <= count <= high


def draw(self):
    self.hit = am.chance(self.p)


Rare = model_of(draw, hit=am.Field(False), p=am.Param(0.0))


@pytest.mark.parametrize("p", [0, 1e-12, 1e-10, 2e-8, 7e-8])
def test_a_small_chance_is_not_rounded_up(p):
    assert is_poisson(counted(Rare(p=p), "hit", 8000), p * 512**2 * 8000)


@pytest.mark.parametrize("options", [{}, {"dtype": "float64"}, {"backend": "torch"}])
def test_it_stands_in_for_a_comparison_and_leaves_other_draws_alone(options):
    def run(happens):
        def go(self):
            self.cell = happens(self.p)
            self.link = happens(0.3, per=self.link)
            self.grid = happens(0.5, per="grid")
            self.later = am.uniform()

        fields = {"cell": am.Field(False), "later": am.Field(0.0), "grid": am.Global(False)}
        model = model_of(go, p=am.Param(0.0), link=am.Links(am.Moore(1), False), **fields)
        sim = am.Simulation(model(p=np.linspace(0, 1, 48).reshape(6, 8)), (6, 8), **options)
        sim.run(2)
        return [sim[name].tolist() for name in sim]

    assert run(am.chance) == run(lambda p, **per: am.uniform(**per) < p)


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_further_digits_decide_between_two_steps_of_a_small_draw(backend):
    first, second = (uniform((512, 512), 0, 1, rule, dtype=np.float32) for rule in ("go", "go.0"))
    small = first < 2**-12
    sim = am.Simulation(Rare(p=np.where(small, first + 2.0**-25, 0)), small.shape, backend=backend)
    sim.run(1)
    assert small.sum() > 30
    np.testing.assert_array_equal(sim["hit"], small & (second < 0.5))


def test_a_faint_drive_causes_its_spikes():
    model = am.models.Excitable(drive=2e-8, gain=0)
    assert is_poisson(counted(model, "spike", 8000), 2e-8 * 512**2 * 8000)


def test_a_cold_magnet_flips_as_seldom_as_metropolis_says():
    class Cold(am.models.Ising):
        down = am.Field(False)

        @am.rule
        def restore(self):
            self.down, self.spin = self.spin < 0, 1

    model = Cold(T=0.4, spin=1, update="all")
    assert is_poisson(counted(model, "down", 4000), math.exp(-8 / 0.4) * 512**2 * 4000)
