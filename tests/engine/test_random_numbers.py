"""The draws are the documented ones, and show no pattern. Bounds are five standard errors."""

import itertools

import numpy as np
import pytest
from reference import random_numbers
from scipy import stats

import adaptomata as am

RARE = 2 * stats.norm.sf(5)


class Draws(am.Model):
    first, second, gauss, other = am.Field(0.0), am.Field(0.0), am.Field(0.0), am.Field(0.0)
    shared = am.Global(0.0)
    links = am.Links(am.VonNeumann(1), 0.0)

    @am.rule
    def draw(self):
        self.first, self.second, self.gauss = am.uniform(), am.uniform(), am.normal()
        self.shared, self.links = am.uniform(per="grid"), am.uniform(per=self.links)

    @am.rule
    def draw_again(self):
        self.other = am.uniform()


def history(shape, steps, seed=0, names=("first",)):
    sim, frames = am.Simulation(Draws(), shape, seed=seed), []
    sim.run(steps, lambda sim: frames.append([sim[name] for name in names]))
    return [np.array(series, float) for series in zip(*frames, strict=True)]


def assert_independent(a, b):
    """Pairs fill a 32×32 table evenly, in their leading bits and in their last."""
    for scale in 2**5, 2**24:
        cells = (a * scale).astype(int) % 32 * 32 + (b * scale).astype(int) % 32
        assert RARE < stats.chisquare(np.bincount(cells.ravel(), minlength=1024)).pvalue < 1 - RARE
    assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 5 / np.sqrt(a.size)


@pytest.mark.parametrize(
    ("shape", "dtype"), [((37, 53), "float32"), ((700,), "float64"), ((3, 5, 18), "float32")]
)
def test_draws_are_the_documented_function_of_seed_step_site_and_cell(shape, dtype):
    seed = 2**64 - 5
    sim = am.Simulation(Draws(), shape, seed=seed, dtype=dtype)
    sim.run(3)

    def expected(ordinal, shape=shape, **options):
        return random_numbers.uniform(shape, seed, 3, "draw", ordinal, dtype=dtype, **options)

    np.testing.assert_array_equal(sim["second"], expected(1))
    np.testing.assert_array_equal(sim["shared"], expected(4, shape=()))
    np.testing.assert_array_equal(sim["links"], expected(5, links=2 * len(shape)))


def test_no_pattern_between_cells_steps_draws_rules_links_or_seeds():
    names = ("first", "second", "other", "links")
    first, second, other, links = history((37, 53), 1000, names=names)
    for axis, lag in itertools.product(range(3), (1, 2, 16)):
        moved = np.moveaxis(first, axis, 0)
        assert_independent(moved[:-lag], moved[lag:])
    assert_independent(first[:, :-1, 1:], first[:, 1:, :-1])
    for stream in second, other, links[..., 0], history((37, 53), 1000, seed=1)[0]:
        assert_independent(first, stream)
    assert_independent(links[..., 0], links[..., 1])
    assert_independent(links[:, :, :-1, 1], links[:, :, 1:, 0])


def test_no_pattern_along_one_long_row():
    (row,) = history(2**21, 1)[0]
    for lag in 2 ** np.arange(0, 20, 2):
        assert_independent(row[:-lag], row[lag:])
    # As many repeats among 24-bit numbers as chance gives: the birthday test.
    load = row.size / 2**24
    repeats = row.size - 2**24 * (1 - np.exp(-load))
    assert abs(row.size - np.unique(row).size - repeats) < 5 * np.sqrt(repeats)


def test_draws_have_their_distributions():
    first, gauss, shared = history((37, 53), 1000, names=("first", "gauss", "shared"))
    assert 0 <= first.min() <= first.max() < 1
    for values, law in (first, "uniform"), (gauss, "norm"), (shared, "uniform"):
        assert stats.kstest(values.ravel(), law).pvalue > RARE
    tail = gauss.size * 2 * stats.norm.sf(3.5)
    assert abs((abs(gauss) > 3.5).sum() - tail) < 5 * np.sqrt(tail)


def test_a_draw_used_twice_is_one_draw_even_at_other_cells():
    class Twice(am.Model):
        here, there = am.Field(0.0), am.Field(0.0)

        def start(self):
            self.here = draw = am.uniform()
            self.there = draw.at(0, 1)

    sim = am.Simulation(Twice(), (37, 53))
    np.testing.assert_array_equal(sim["there"], np.roll(sim["here"], -1, axis=1))
