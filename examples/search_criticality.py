"""Search the constants of IsingCritical for a state that passes all three tests of criticality.

Each candidate runs as batches of small grids that start far from Tc, or a rule that did nothing
would win. The winner then takes the tests of `adaptomata reproduce criticality` on fresh seeds,
and is asked to find Tc under couplings that the search never saw.

python examples/search_criticality.py    # takes some minutes
"""

import numpy as np

import adaptomata as am
from adaptomata import analysis

TC = analysis.onsager_tc()
FRESH_SEED = 100  # and those after it; the seeds of a search are all 2**32 or more
# The value at criticality, and how far from it a test allows.
BINDER, DECAY, GROWTH = (0.6107, 0.03), (0.25, 0.05), (1.75, 0.15)
BOUNDS = {
    "alpha": (0.0001, 0.002),
    "heating": (0.002, 0.05),
    "frozen": (0.08, 0.2),
    "cooling": (0.004, 0.1),
    "molten": (0.16, 0.32),
}


def batch(model, side, seed, temperatures):
    sim = am.Simulation(model, (side, side), seed=seed, batch=len(temperatures), threads=1)
    for member, T in enumerate(temperatures):
        sim["T", member] = T
    return sim


def signs(sim, steps, *observers):
    """The Binder cumulant, the susceptibility and the mean temperature, after a while to settle."""
    sim.run(steps // 3)
    recorder = am.Recorder("spin_mean", "T_mean", every=100)
    sim.run(steps, recorder, *observers)
    m, T = recorder["spin_mean"], recorder["T_mean"].mean()
    return analysis.binder_cumulant(m), analysis.susceptibility(m, np.prod(sim.shape), T), T


def off(value, test):
    """Within -1 to 1 if the test is passed."""
    return (np.asarray(value) - test[0]) / test[1]


def misses(sim, steps=36_000):
    starts = {32: [0.8 * TC, 1.3 * TC] * 4, 64: [0.8 * TC, 1.3 * TC] * 2}
    batches = [batch(sim.model, side, sim.seed, starts[side]) for side in starts]
    binder, chi, T = np.transpose([signs(each, steps) for each in batches])
    growth = analysis.power_law_exponent(list(starts), chi)
    return np.sum(
        np.square([*off(binder, BINDER), off(growth, GROWTH), off(T[-1] / TC, (1, 0.02))])
    )


def three_tests(model, steps=150_000):
    """For each test, what was measured and whether it passes."""
    sides, near, correlations = (32, 64, 128), np.arange(1, 7), []

    def correlate(sim):
        if sim.shape[0] == sides[-1]:
            correlations.extend(map(analysis.correlation_function, sim["spin"]))

    batches = [batch(model, side, FRESH_SEED, [TC] * 6) for side in sides]
    found = [signs(sim, steps, am.Callback(correlate, every=100)) for sim in batches]
    binder, chi, _ = np.transpose(found)
    decay = -analysis.power_law_exponent(near, np.mean(correlations, axis=0)[near])
    tests = {
        "Binder cumulant": (binder, BINDER),
        "exponent of the correlations": (decay, DECAY),
        "exponent of the susceptibility": (analysis.power_law_exponent(sides, chi), GROWTH),
    }
    return {name: (x, bool(np.all(abs(off(x, test)) <= 1))) for name, (x, test) in tests.items()}


def errors_of_tc(values, jy, jx, steps=50_000):
    """In percent, from a quarter of Tc and from twice Tc."""
    Tc, recorder = analysis.onsager_tc(jy, jx), am.Recorder("T_mean", every=250)
    model = am.models.IsingCritical(J=[jy, jx, jx, jy], **values)
    sim = batch(model, 128, FRESH_SEED + 6, [Tc / 4, 2 * Tc])
    sim.run(steps)
    sim.run(steps, recorder)
    return 100 * (recorder["T_mean"].mean(axis=0) / Tc - 1)


if __name__ == "__main__":
    effort = {"rounds": 4, "population": 6, "seeds": 1, "fresh_seeds": 1}
    best = am.tune(am.models.IsingCritical(), (32, 32), BOUNDS, misses, steps=0, **effort)
    values = {name: float(f"{value:.3g}") for name, value in best.values.items()}
    print(f"{values} has a loss of {best.loss:.3g}", flush=True)
    for name, (measured, passes) in three_tests(am.models.IsingCritical(**values)).items():
        print(f"{name}: {np.round(measured, 3)}, {'passes' if passes else 'fails'}", flush=True)
    for couplings in (1, 1), (0.5, 1):
        print(f"couplings {couplings}: misses Tc by {errors_of_tc(values, *couplings).round(2)}%")
