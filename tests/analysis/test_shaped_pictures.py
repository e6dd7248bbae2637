"""Pictures and sums of values with a shape."""

import numpy as np
import pytest
from loaded_cells import MIXED, Loaded

import adaptomata as am
from adaptomata.analysis import Portrait, in_strength, out_strength


@pytest.mark.parametrize("shape", [(9,), (5, 6), (3, 4, 5)])
def test_a_portrait_shows_a_channel_at_a_time(shape):
    sim, portrait = am.Simulation(Loaded(), shape), Portrait()
    sim.run(3, portrait)
    titles = [ax.get_title() for ax in portrait.figure(sim).axes]
    assert {"c[0]: channels", "w[0] in-strength"} <= set(titles)


@pytest.mark.parametrize("name", ["w", "k"])
def test_strengths_keep_the_shape_and_follow_each_boundary(name):
    sim = am.Simulation(Loaded(), (5, 6), boundary=MIXED)
    sim.run(3)
    weights = np.broadcast_to(sim[name], (5, 6, 8, 3))
    onto, away = np.zeros((2, 5, 6, 3))
    for y, x, k in np.ndindex(5, 6, 8):
        dy, dx = sim.offsets(name)[k]
        if 0 <= y + dy < 5:
            onto[y, x] += weights[y, x, k]
            away[y + dy, (x + dx) % 6] += weights[y, x, k]
    np.testing.assert_allclose(in_strength(sim, name), onto)
    np.testing.assert_allclose(out_strength(sim, name), away)
