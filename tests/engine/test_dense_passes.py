"""Forms of dense pass that only wide grids or wide neighborhoods reach."""

import numpy as np
import pytest
from building import model_of

import adaptomata as am


def around(x, offsets):
    return np.stack([np.roll(x, np.negative(d), range(x.ndim)) for d in offsets], -1)


@pytest.mark.parametrize(
    ("shape", "hood", "dtype"),
    [
        ((5, 37), am.Disc(9), "float32"),  # runs of many lengths, some cut at a vector's
        ((700,), am.Moore(20), "int8"),
        ((4, 35), am.Moore(12), "float32"),  # too many links for the stack
    ],
)
def test_a_dense_rule_changes_each_link_that_events_use_once(shape, hood, dtype):
    def go(self):
        self.x = am.sum(self.w * self.hit.around(self.w))
        self.w = self.w + am.max(self.w) % 2 + self.hit.around(self.w)

    declared = {"x": am.Field(0.0), "hit": am.Event(), "w": am.Links(hood, 0, dtype=dtype)}
    sim = am.Simulation(model_of(go, **declared)(), shape, threads=3)
    assert "stored by source" in sim.explain()
    rng = np.random.default_rng(0)
    sim["w"] = w = rng.integers(-100, 100, sim["w"].shape)
    sim["hit"] = hit = rng.random(shape) < 0.3
    sim.run(1)
    sources = around(hit, sim.offsets("w"))
    np.testing.assert_array_equal(sim["x"], (w * sources).sum(-1))
    np.testing.assert_array_equal(sim["w"], w + w.max(-1, keepdims=True) % 2 + sources)


@pytest.mark.parametrize("shape", [(3, 601), (601,)])
def test_a_function_of_a_sum_is_right_along_a_long_row(shape):
    def go(self):
        total = am.sum(self.x.around(am.Moore(1)))
        self.y = am.where(total > 0, am.tanh(total * self.y), total)
        self.mean = am.grid_mean(self.y)

    x, y = np.random.default_rng(0).normal(size=(2, *shape))
    declared = {"x": am.Field(0.0), "y": am.Field(0.0), "mean": am.Global(0.0)}
    sim = am.Simulation(model_of(go, **declared)(x=x, y=y), shape, dtype="float64")
    sim.run(1)
    offsets = [np.subtract(d, 1) for d in np.ndindex(*[3] * x.ndim)]
    total = around(x, offsets).sum(-1) - x
    expected = np.where(total > 0, np.tanh(total * y), total)
    np.testing.assert_allclose(sim["y"], expected, atol=1e-12)
    np.testing.assert_allclose(sim["mean"], expected.mean(), atol=1e-12)


def test_a_sum_with_a_shape_sees_links_as_they_were_before_the_rule_stores_them():
    class Doubling(am.Model):
        w, c, total = am.Links(am.Moore(1), 1.0), am.Field(1.0, shape=3), am.Field(0.0)

        @am.rule
        def go(self):
            self.total = am.sum(self.w * self.c.around(self.w)).sum()
            self.w *= 2

    sim = am.Simulation(Doubling(), (4, 5))
    sim.run(1)
    assert (sim["total"] == 8 * 3).all()
