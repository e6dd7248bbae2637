"""Tune the plasticity rule of RatePlastic by gradient descent, toward a mean activity.

python examples/tune_plasticity.py    # writes tune_plasticity.png; needs torch
"""

import numpy as np
from matplotlib.figure import Figure

import adaptomata as am

TARGET, STEPS, LONG = 0.275, 150, 1000
UNSEEN_SEEDS = range(5)  # those of a search are all 2**32 or more


def network(side, **values):
    stimulus = np.random.default_rng(side).random((side, side))
    return am.models.RatePlastic(radius=2, stimulus=stimulus, **values)


def miss(sim):
    return (sim.tensor("r").mean() / TARGET - 1) ** 2


def activity(values, seed):
    """The mean at every 5th step: for another stimulus, a larger grid and the cpu back end."""
    recorder = am.Recorder("r_mean", every=5)
    am.Simulation(network(96, **values), (96, 96), seed=seed).run(LONG, recorder)
    return recorder["r_mean"]


bounds = {"lr_e": (0.001, 0.1), "lr_i": (0.001, 0.2), "beta": (0.01, 1)}
effort = {"rounds": 20, "seeds": 1, "fresh_seeds": 2}
best = am.tune(network(32), (32, 32), bounds, miss, steps=STEPS, method="gradient", **effort)
print(", ".join(f"{name} = {value:.3g}" for name, value in best.values.items()))

figure = Figure(figsize=(9, 3.4), layout="constrained")
search, check = figure.subplots(1, 2)
rounds = [candidate.round for candidate in best.history]
for name in bounds:
    search.plot(rounds, [candidate.values[name] for candidate in best.history], ".-", label=name)
search.set(title="The descent", xlabel="round", yscale="log", xticks=range(0, 21, 5))
search.legend()
for name, values, color in ("default", {}, "0.4"), ("tuned", best.values, "C3"):
    runs = np.array([activity(values, seed) for seed in UNSEEN_SEEDS])
    misses = abs(runs[:, STEPS // 5 :] / TARGET - 1)  # in every frame from the goal's step on
    print(f"{name}: off by {misses.min():.2%} to {misses.max():.2%} on unseen seeds")
    check.plot(range(0, LONG + 1, 5), runs.T, color=color, linewidth=0.8)[0].set_label(name)
check.axhspan(0.95 * TARGET, 1.05 * TARGET, color="0.9", zorder=0, label="target ± 5%")
check.set(title="RatePlastic on seeds the search never saw", xlabel="step", ylabel="mean activity")
check.legend()
figure.savefig("tune_plasticity.png")
