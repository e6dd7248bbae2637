"""Draws follow their distributions. Each test would fail by chance once in 100,000 seeds."""

import numpy as np
import pytest
import scipy.stats
from building import model_of

import adaptomata as am

GRID, RARE = (256, 256), 1e-5
HOOD = am.Moore(1)


def drawn(draw, out, steps=1, grid=GRID, values=None, **options):
    def go(self):
        self.out = draw(*(getattr(self, name) for name in params))

    params = {f"p{n}": am.Param(value) for n, value in enumerate(values or ())}
    sim, found = am.Simulation(model_of(go, out=out, **params)(), grid, **options), []
    for _ in range(steps):
        sim.run(1)
        found.append(sim["out"])
    return np.array(found)


def assert_follows(numbers, law):
    """In up to 40 classes of about equal chance."""
    edges = np.unique(law.ppf(np.linspace(1e-4, 1 - 1e-4, 40)))
    edges = edges[law.sf(edges) * numbers.size > 5]
    counts = np.bincount(np.searchsorted(edges, numbers.ravel()), minlength=len(edges) + 1)
    chances = np.diff([0, *law.cdf(edges), 1])
    assert scipy.stats.chisquare(counts, chances * numbers.size).pvalue > RARE


def assert_binomial(count, trials, p):
    assert scipy.stats.binomtest(int(count), trials, p).pvalue > RARE


@pytest.mark.parametrize(
    ("low", "high"), [(0, 2), (-3, 8), (0, 3 * 2**23), (-(2**31), 2**31 - 1), (5, 3 * 2**40)]
)
def test_integers_are_even_and_exclude_high(low, high):
    numbers = (
        drawn(am.integers, am.Field(0, dtype="int64"), 2, values=[low, high])
        if high < 2**31
        else drawn(lambda: am.integers(low, high), am.Field(0, dtype="int64"), 2)
    )
    assert low <= numbers.min()
    assert numbers.max() < high
    assert_follows(
        numbers,
        scipy.stats.uniform(low, high - low) if high > 99 else scipy.stats.randint(low, high),
    )
    if high > 99:  # 24 bits would favor some, or leave the low bits alike
        assert_follows(numbers % 6, scipy.stats.randint(0, 6))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("mean", [0.003, 0.7, 12.0, 100.0, 100.5, 3e4, 1e9])
def test_poisson_counts_follow_the_law(mean, dtype):
    counts = drawn(am.poisson, am.Field(0), 4, values=[mean], dtype=dtype)
    assert_follows(counts, scipy.stats.poisson(mean))
    assert abs(counts.mean() - mean) < 4.5 * np.sqrt(mean / counts.size)


@pytest.mark.parametrize("mean", [0.0, 1e-12, 2e-6])
def test_a_tiny_mean_gives_as_few_counts(mean):
    counts = drawn(lambda p: am.grid_sum(am.poisson(p)), am.Global(0), 200, values=[mean])
    assert_binomial(counts.sum(), 200 * 256**2, mean)


def test_torch_draws_the_same_counts():
    means = [np.geomspace(1e-3, 1e6, 4096).reshape(64, 64)]
    cpu, torch = (
        drawn(am.poisson, am.Field(0), grid=(64, 64), values=means, backend=backend)
        for backend in ("cpu", "torch")
    )
    np.testing.assert_array_equal(cpu, torch)


@pytest.mark.parametrize("key", [None, "a"])
def test_each_element_has_its_own_chance_and_its_own_draw(key):
    chances = [0.5, 0.5, 2e-4, 0.0, 1.0]
    hits = drawn(lambda: am.chance(am.array(chances), key=key), am.Field(False, shape=5), 2)
    for element, p in enumerate(chances):
        assert_binomial(hits[0, ..., element].sum(), 256**2, p)
    assert_binomial((hits[0, ..., 0] == hits[0, ..., 1]).sum(), 256**2, 0.5)
    assert_binomial((hits[0, ..., 0] == hits[1, ..., 0]).sum(), 256**2, 1 if key else 0.5)


@pytest.mark.parametrize("per", ["cell", HOOD])
def test_a_chance_with_a_shape_is_not_rounded_up_to_the_spacing_of_float32(per):
    def count():
        hits = am.chance(1e-12, per=per, shape=8 if per is HOOD else 64).sum()
        return am.grid_sum(am.sum(hits) if per is HOOD else hits)

    assert drawn(count, am.Global(0), 40).sum() == 0  # that spacing would give 10


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_a_frozen_draw_is_the_same_in_start_and_in_every_rule_and_color(backend):
    class Frozen(am.Model):
        first, later, colored, other = (am.Links(HOOD, 0.0) for _ in range(4))

        def start(self):
            self.first = am.normal(per=HOOD, key="w")

        @am.rule
        def again(self):
            self.other = am.normal(per=HOOD, key="v")
            self.later = am.normal(per=HOOD, key="w")

        @am.rule(update="checkerboard")
        def in_turn(self):
            self.colored = am.normal(per=HOOD, key="w")

    sim, reseeded = (am.Simulation(Frozen(), (20, 34), backend=backend, seed=n) for n in (0, 1))
    sim.run(3)
    for name in "later", "colored":
        np.testing.assert_array_equal(sim[name], sim["first"])
    for unrelated in sim["other"], reseeded["first"]:
        assert scipy.stats.pearsonr(unrelated.ravel(), sim["first"].ravel()).pvalue > RARE
    assert scipy.stats.kstest(sim["first"].ravel(), "norm").pvalue > RARE


def test_a_frozen_draw_leaves_the_other_draws_as_they_were():
    plain = drawn(am.uniform, am.Field(0.0), grid=9)
    after = drawn(lambda: 0 * am.uniform(key="w") + am.uniform(), am.Field(0.0), grid=9)
    np.testing.assert_array_equal(after, plain)
