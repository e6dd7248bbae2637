"""Sums over links of values with a shape, where all cells share the weights."""

import numpy as np
import pytest

import adaptomata as am

HOOD = am.Offsets([(0, 1), (-1, 0), (2, -1)])


class Filters(am.Model):
    x, w = am.Field(0.0, shape=(2, 3)), am.Kernel(HOOD, 0.0, shape=(2, 3))
    gain = am.Global(0.0)

    def start(self):
        self.x, self.gain = am.uniform(shape=(2, 3)), am.uniform(per="grid")

    @am.rule
    def filter(self):
        near = self.x.around(HOOD)
        self.x = am.sum(self.w * near) + am.sum(self.gain * near) * am.sum(self.w[0] * near)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("batch", [None, 2])
def test_they_are_convolutions_with_a_filter_for_each_element_and_member(batch, dtype):
    w = np.random.default_rng(0).normal(size=(3, 2, 3))
    sim = am.Simulation(Filters(w=w), (4, 5), batch=batch, dtype=dtype, backend="torch")
    near = np.stack([np.roll(sim["x"], (-y, -x), (-4, -3)) for y, x in sim.offsets("w")], -3)
    scaled = sim["gain"][..., None, None, None, None] * near.sum(-3)
    sim.run(1)
    expected = (w * near).sum(-3) + scaled * (w[:, :1] * near).sum(-3)
    np.testing.assert_allclose(sim["x"], expected, 1e-5, 1e-5)
    assert "convolutions: 3" in sim.explain()
