"""The models beyond the paper follow a plain NumPy statement of their equations."""

import numpy as np
import pytest
from beside_numpy import both_after

import adaptomata as am
from adaptomata import analysis

# Other than the defaults, and such that every term acts within a short run.
CRITICAL = {
    "alpha": 0.05,
    "heating": 0.03,
    "frozen": 0.06,
    "cooling": 0.3,
    "molten": 0.08,
    "T": 2.4,
}
EXCITABLE = {"drive": 0.01, "gain": 1.2, "radius": 2}


@pytest.mark.parametrize(
    ("name", "shape", "boundary", "values"),
    [
        ("IsingCritical", (38, 54), "wrap", {}),
        ("IsingCritical", (37, 53), "open", CRITICAL | {"J": [0.5, 1, 0.8, 0.9], "h": 0.1}),
        ("Excitable", (301,), "open", EXCITABLE),
        ("ExcitableCritical", (37, 53), "wrap", EXCITABLE | {"target": 0.1, "lr": 0.05}),
    ],
)
def test_the_equations(name, shape, boundary, values):
    sim, reference = both_after(105, name, shape, boundary, values)
    for key in reference.state:
        expected = np.asarray(getattr(reference, key), float)
        assert np.ptp(expected) > 0
        np.testing.assert_allclose(sim[key], expected, 1e-10, 1e-10, err_msg=key)


@pytest.mark.parametrize("shape", [(38, 54), (130, 140), (301,)])
def test_the_portrait_of_excitable_cells_counts_their_spikes(shape):
    sim = am.Simulation(am.models.ExcitableCritical(**EXCITABLE), shape, threads=1)
    portrait, spikes = analysis.Portrait(), am.EventRecorder()
    sim.run(50, portrait, spikes)
    place, _, _, bursts, *_ = portrait.figure(sim).axes
    counts = place.images[0].get_array()  # on a line, a row for each step from 0
    assert counts[len(shape) == 1 :].sum() == len(spikes) > 100
    if shape != (130, 140):  # which has more cells than are recorded
        assert bursts.lines[0].get_ydata().sum() == len(spikes)
