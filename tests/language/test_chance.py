"""`am.chance`, and the small chances of the built-in models."""

import math

import numpy as np
import pytest
from building import model_of
from scipy import stats

import adaptomata as am
from adaptomata.language import draws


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


@pytest.mark.parametrize("shape", [(4096,), (64, 64), (16, 16, 16)])
def test_the_further_digits_are_uniform_in_space_and_time(shape):
    def go(self):
        self.x = (
            draws._further_digits(source := draws._Source("cell", (), None), source.site()) * 2**24
        )

    sim, seen = am.Simulation(model_of(go, x=am.Field(0.0))(), shape), []
    sim.run(2000, lambda sim: seen.append(sim["x"].ravel()[[0, 1, 2048]]))
    first, *others = np.transpose(seen)
    for values in first, *others, *((other - first) % 1 for other in others):
        assert stats.kstest(values, "uniform").pvalue > 1e-4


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


def test_the_back_ends_draw_the_same_further_digits():
    def go(self):
        self.x = draws._further_digits(draws._Source("cell", (), None), ("go", 0, 0))

    model = model_of(go, x=am.Field(0.0))()
    sims = [am.Simulation(model, (4, 600), backend=name) for name in ("cpu", "torch")]
    for sim in sims:
        sim.run(2)
    np.testing.assert_array_equal(sims[0]["x"], sims[1]["x"])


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
