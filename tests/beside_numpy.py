"""A built-in model and its equations in plain NumPy, run side by side."""

from reference import built_in_models as plain

import adaptomata as am


def both_after(steps, name, shape, boundary, values):
    model = getattr(am.models, name)(**values)
    sim = am.Simulation(model, shape, seed=5, boundary=boundary, dtype="float64", threads=1)
    reference = getattr(plain, name)(shape, 5, boundary == "wrap", **values)
    sim.run(steps)
    reference.run(steps)
    return sim, reference
