"""Each built-in model follows a plain NumPy statement of its equations, from the same seed."""

import numpy as np
import pytest
from reference import built_in_models as plain

import adaptomata as am

ISING = ["Ising", "IsingLocal", "IsingGlobal"]
SPIKING = ["Spiking", "SpikingLocal", "SpikingPlastic"]
ALL = [*ISING, "Rate", "RatePlastic", *SPIKING]
SHAPES = {1: (301,), 2: (37, 53), 3: (5, 7, 19)}

# Compiling takes time, so each model meets each boundary and dimension but not every pair.
CASES = [
    *((name, 2, "wrap") for name in ALL),
    *((name, 1, ["wrap", "open"][i % 2]) for i, name in enumerate(ALL)),
    *((name, 3, ["open", "wrap"][i % 2]) for i, name in enumerate(ALL)),
    *((name, 2, "open") for name in ["IsingLocal", "Rate", "SpikingPlastic"]),
]


def pair(name, ndim, boundary="wrap", dtype="float64", **values):
    shape = tuple(side + side % 2 for side in SHAPES[ndim]) if name == "Ising" else SHAPES[ndim]
    model = getattr(am.models, name)(**values)
    sim = am.Simulation(model, shape, seed=5, boundary=boundary, dtype=dtype, threads=1)
    return sim, getattr(plain, name)(shape, 5, boundary == "wrap", dtype, **values)


def assert_same_state(sim, reference, tolerance):
    for name in reference.state:
        expected = np.asarray(getattr(reference, name), float)
        np.testing.assert_allclose(sim[name], expected, tolerance, tolerance, err_msg=name)


def assert_same_run(sim, reference, steps):
    assert_same_state(sim, reference, 1e-12)
    spikes = 0
    for _ in range(steps):
        sim.run(1)
        reference.run(1)
        if "spike" in sim:
            np.testing.assert_array_equal(sim["spike"], reference.spike)
            spikes += reference.spike.sum()
    assert "spike" not in sim or spikes > reference.spike.size / 4
    assert_same_state(sim, reference, 1e-10)


@pytest.mark.parametrize(("name", "ndim", "boundary"), CASES)
def test_float64_agrees_spin_for_spin_and_spike_for_spike(name, ndim, boundary):
    values = {"radius": 2} if name not in ISING and (ndim == 3 or boundary == "open") else {}
    assert_same_run(*pair(name, ndim, boundary, **values), steps=65)


@pytest.mark.parametrize("name", ALL)
def test_float32_agrees_to_rounding(name):
    sim, reference = pair(name, 2, dtype="float32")
    sim.run(21)  # past the first adaptation and normalization, before rounding decides a tie
    reference.run(21)
    assert_same_state(sim, reference, 2e-5)


@pytest.mark.parametrize("name", ALL)
def test_every_parameter_has_its_place_in_the_equations(name):
    """Defaults of 0 and 1, and equal ones, would hide a term that is missing or swapped."""
    rng = np.random.default_rng(0)
    defaults, _ = pair(name, 2)
    values = {
        key: float(defaults[key]) * rng.uniform(0.8, 0.95) or 0.1
        for key in defaults
        if getattr(type(defaults.model), key).kind == "Param"
    }
    if name in ISING:
        values["J"] = [0.5, 1.0, 0.8, -0.3]
    elif defaults["w"].ndim == 1:
        values["w"] = rng.uniform(0, 2, defaults["w"].shape)
    if name in SPIKING:
        values |= {"c": 1.5, "spike_cost": 0.4}  # so that energy runs out
    if name == "RatePlastic":
        values |= {"lr_i": 2.0, "beta": 0.4}  # so that weights reach 0
    if name == "SpikingPlastic":
        values["lr_i"] = 0.2
    assert_same_run(*pair(name, 2, **values), steps=45)


@pytest.mark.parametrize("name", SPIKING)
def test_an_event_means_the_same_as_a_boolean_field(name):
    sparse = getattr(am.models, name)
    dense = type("Dense", (sparse,), {"spike": am.Field(False)})
    sims = [
        am.Simulation(model(), (37, 53), dtype="float64", threads=1) for model in (sparse, dense)
    ]
    recorders = [am.EventRecorder(), am.EventRecorder()]
    for sim, recorder in zip(sims, recorders, strict=True):
        sim.run(300, recorder)
    assert len(recorders[0]) > 2000
    np.testing.assert_array_equal(recorders[0].steps, recorders[1].steps)
    np.testing.assert_array_equal(recorders[0].cells, recorders[1].cells)
    for key in getattr(plain, name).state:
        np.testing.assert_allclose(sims[0][key], sims[1][key], 1e-10, 1e-10, err_msg=key)
