"""The growing neural automaton, against NumPy and with the published weights."""

import numpy as np
import pytest
from reference import built_in_models as plain

import adaptomata as am


@pytest.mark.parametrize(
    ("shape", "boundary"), [((13, 21), "wrap"), ((5, 6), "open"), ((3, 4, 5), "wrap")]
)
def test_it_follows_its_equations(shape, boundary):
    values = plain.neural_weights() | {"fire": 0.7}
    model = am.models.Neural(**values)
    sim = am.Simulation(model, shape, seed=5, boundary=boundary, dtype="float64", threads=1)
    reference = plain.Neural(shape, 5, boundary == "wrap", **values)
    sim.run(20)
    reference.run(20)
    c = reference.c
    assert (c[..., 3] > 0.1).mean() > 0.5
    np.testing.assert_allclose(sim["c"], c, 1e-10, 1e-10)
    np.testing.assert_allclose(sim["picture"], np.clip(1 - c[..., 3:4] + c[..., :3], 0, 1), 0, 1e-9)


def test_the_lizard_grows_and_regrows_after_a_cut(data):
    with np.load(data / "neural/lizard.npz") as weights:
        sim = am.Simulation(am.models.Neural(**weights), (72, 72), threads=1)
    sim.run(200)
    grown = sim["c"][..., 3] > 0.1
    assert grown.sum() == pytest.approx(675, rel=0.05)
    sim["c", 38:] = 0
    assert (sim["c"][..., 3] > 0.1).sum() < 0.7 * grown.sum()
    sim.run(300)
    assert ((sim["c"][..., 3] > 0.1) != grown).sum() < 0.15 * grown.sum()
