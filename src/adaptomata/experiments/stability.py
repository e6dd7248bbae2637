"""Uniform fixed points of both rules on a coarse field. docs/paper.md has the working."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import adaptomata as am
from adaptomata import analysis

from .coarse import CoarseGlobal, CoarseLocal
from .drawing import BLUE, RED, mark, page
from .experiment import Array, Claim, Data, Experiment, Options, within
from .measuring import arrays, follow
from .spins import TC, temperature

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RULES = {"local": CoarseLocal, "global": CoarseGlobal}
CONSTANTS = "a", "b", "alpha", "epsilon", "eta"


def fixed_points(rule: str, constants: Array) -> list[analysis.FixedPoint]:
    """The ordered fixed point with phi > 0, and the origin."""
    a, b, alpha, epsilon, eta = constants

    def flow(state: Array) -> tuple[float, float]:
        phi, T = state
        if rule == "local":
            warming = alpha * phi**2 - epsilon * T
        else:
            warming = alpha * abs(phi) - epsilon * T**2
        return -a * (T - TC) * phi - b * phi**3, eta * warming

    # Where heating balances cooling, and b phi² = a (Tc - T).
    if rule == "local":
        T = TC / (1 + b * epsilon / (a * alpha))
        phi = np.sqrt(epsilon * T / alpha)
    else:
        roots = np.roots([b * (epsilon / alpha) ** 2, 0, 0, a, -a * TC])
        T = roots[roots.imag == 0].real.max()
        phi = epsilon * T**2 / alpha
    return [analysis.fixed_point(flow, guess) for guess in ((phi, T), (0, 0))]


def response(sim: am.Simulation, rest: Array, steps: int = 40, nudge: float = 1e-8) -> Array:
    """The eigenvalues at `rest`, from how the running model answers small nudges."""
    ends = []
    for start in rest + nudge * np.array([[0, 0], [1, 0], [0, 1]]):
        sim["phi"], sim["T"] = start
        sim.run(steps)
        ends.append([sim["phi"].mean(), sim["T"].mean()])
    growth = np.linalg.eigvals(np.subtract(ends[1:], ends[0]) / nudge).astype(complex)
    return np.sort((growth ** (1 / steps) - 1) / sim["dt"])[::-1]  # an Euler step is 1 + dt λ


def examine(rule: str, draws: int) -> Data:
    sim = am.Simulation(RULES[rule](), (8, 8), dtype="float64")
    constants = np.array([sim[name] for name in CONSTANTS])
    points = fixed_points(rule, constants)
    path = follow(sim, 30_000, 20, phi=lambda sim: sim["phi"].mean(), T=temperature)
    sim.run(70_000)
    end = np.array([sim["phi"].mean(), temperature(sim)])
    factors = 30 ** np.random.default_rng(0).uniform(-1, 1, (draws, len(constants)))
    others = [fixed_points(rule, constants * factor)[0] for factor in factors]
    return path | arrays(
        time=path["step"] * sim["dt"],
        end=end,
        states=[point.state for point in points],
        eigenvalues=[point.eigenvalues for point in points],
        measured=[response(sim, end), response(sim, np.zeros(2))],
        scan_constants=constants * factors,
        scan_T=[point.state[1] for point in others],
        scan_growth=[point.eigenvalues[0].real for point in others],
    )


def measure(options: Options) -> Data:
    draws = options.pick(300, 2000)
    return {f"{rule}_{k}": array for rule in RULES for k, array in examine(rule, draws).items()}


def ask(data: Data) -> list[Claim]:
    claims = []
    for rule in RULES:
        state, values = data[f"{rule}_states"][0], data[f"{rule}_eigenvalues"]
        # An eigenvalue of 0 has no size of its own, and is held to that of the slowest other one.
        scale = np.maximum(abs(values), abs(values[values != 0]).min())
        missed = abs(data[f"{rule}_measured"] - values) / scale
        error = max(abs(data[f"{rule}_end"] / state - 1).max(), missed.max())
        ordered, origin = (
            " and ".join(f"{x:.3g}" if x.imag else f"{x.real:.3g}" for x in spectrum)
            for spectrum in values
        )
        claims.append(
            Claim(
                f"Does integrating the {rule} rule confirm the fixed points that we derived?",
                "largest relative difference in a state or an eigenvalue: at most 0.001",
                f"{error:.1e}. At φ = {state[0]:.3f}, T = {state[1]:.3f}: {ordered}. "
                f"At φ = T = 0: {origin}".replace("j", "i"),
                bool(error <= 1e-3),
            )
        )
    return claims


def judge(data: Data) -> list[Claim]:
    growth, T = (
        np.append(data[f"local_{k}"], data[f"global_{k}"]) for k in ("scan_growth", "scan_T")
    )
    return [
        Claim(
            "The critical fixed point might not always be stable.",
            "in our working, as the paper gives none, the fixed point nearest Tc is unstable for "
            "some constants",
            f"unstable for {np.sum(growth >= 0)} of {len(growth)} sets of constants",
            bool((growth >= 0).any()),
        ),
        within(
            "The rules are not truly self-organized.",
            "the constants decide where they rest; range of the fixed point's T / Tc",
            np.ptp(T) / TC,
            0.1,
            np.inf,
        ),
    ]


def draw(data: Data) -> Figure:
    figure, axes = page("abc;def", 6)
    for rule, row, until in ("local", "abc", 120), ("global", "def", 1500):
        course, plane, scan = (axes[name] for name in row)
        phi, T = data[f"{rule}_states"][0]
        shown = data[f"{rule}_time"] <= until
        course.plot(data[f"{rule}_time"][shown], data[f"{rule}_T"][shown], color=BLUE)
        course.axhline(T, color=RED, linestyle=":", label="fixed point")
        mark(course, TC, "$T_c$")
        course.set(title=f"{rule.title()} rule, integrated", xlabel="time", ylabel="T")
        course.legend(title=f"φ = {phi:.3f}, T = {T:.3f}", loc="lower right")

        values, measured = data[f"{rule}_eigenvalues"], data[f"{rule}_measured"]
        for spectrum, label, color in zip(values, ("ordered", "origin"), (BLUE, RED), strict=True):
            plane.plot(
                spectrum.real, spectrum.imag, "o", color=color, mfc="none", ms=9, label=label
            )
        plane.plot(measured.real.ravel(), measured.imag.ravel(), "k+", label="integrated")
        plane.axvline(0, color="0.6", linewidth=0.8)
        plane.set_xscale("symlog", linthresh=0.01)
        plane.set(title="Eigenvalues", xlabel="real part", ylabel="imaginary part")
        plane.set(xlim=(-5, 5), ylim=(-0.1, 0.1), xticks=[-1, -0.01, 0, 0.01, 1])
        plane.legend(loc="upper right")

        growth = data[f"{rule}_scan_growth"]
        scan.plot(data[f"{rule}_scan_T"] / TC, growth, ".", color=BLUE, markersize=2)
        scan.set_yscale("symlog", linthresh=1e-5)
        scan.set(
            title="Other constants", xlabel="fixed point's $T/T_c$", ylabel="largest real part"
        )
        scan.axhspan(0, 1e-3, color=RED, alpha=0.15, linewidth=0)
        scan.text(0.05, 0.95, "unstable", color=RED, va="top", transform=scan.transAxes)
        scan.set_ylim(top=max(1e-3, 2 * growth.max()))
    return figure


EXPERIMENT = Experiment(
    "Linear stability of both rules",
    "∂φ/∂t = −a(T − Tc)φ − bφ³ + κ∇²φ with a = b = κ = 1, coupled to each rule with its default "
    "constants. On the right, a, b, alpha, epsilon and eta are each scaled at random by up to 30 "
    "either way. The critical point itself, φ = 0 and T = Tc, is no fixed point while there is "
    "cooling.",
    measure,
    draw,
    judge,
    ask,
)
