"""Gradients where a grid is flat, and so meets the infinite slope of a root of 0."""

import numpy as np
import pytest
import torch
from building import model_of

import adaptomata as am

CROSS, BOX = am.VonNeumann(1), am.Moore(1)


def differences(x):
    return x.at(0, 1) - x, x.at(1, 0) - x


def squared_slope(x):
    dx, dy = differences(x)
    return dx**2 + dy**2


def total(rule, p, backend="torch", dtype="float64", start=None):
    def go(self):
        self.x, self.kept = rule(self.x, self.p, self.kept)

    if start is None:
        start = np.zeros((6, 8))
        start[2, 3] = 1
    model = model_of(go, p=am.Param(0.0), x=am.Field(0.0), kept=am.Field(0.0))
    sim = am.Simulation(model(p=p, x=start), start.shape, dtype=dtype, backend=backend)
    sim.run(3)
    return sim.tensor("x").sum()


def gradient(rule, p, **options):
    p = torch.tensor(p, dtype=torch.float64, requires_grad=True)
    total(rule, p, **options).backward()
    return p.grad.item()


def growing(speed):
    return lambda x, p, kept: (x + p * speed(x), kept)


front = growing(lambda x: am.sqrt(squared_slope(x)))


@pytest.mark.parametrize("backend", ["torch", am.Torch(recompute=2), am.Torch(surrogate=0.1)])
def test_a_front_has_the_gradient_of_its_finite_difference(backend):
    assert gradient(front, 0.1, backend=backend) == pytest.approx(14.398, abs=5e-4)


def variance(x):
    return am.maximum(am.mean(x.around(CROSS) ** 2) - am.mean(x.around(CROSS)) ** 2, 0)


RULES = {
    "power": growing(lambda x: squared_slope(x) ** 0.3),
    "root of a root": growing(lambda x: am.sqrt(am.sqrt(squared_slope(x)))),
    "root of abs": growing(lambda x: am.sqrt(abs(differences(x)[0]))),
    "3-norm": growing(lambda x: sum(abs(d) ** 3 for d in differences(x)) ** (1 / 3)),
    "norm of links": growing(lambda x: am.sqrt(am.sum((x.around(BOX) - x) ** 2))),
    "greatest link": growing(lambda x: am.sqrt(am.max(x.around(BOX)))),
    "itself": growing(am.sqrt),
    "logarithm": growing(lambda x: am.exp(0.7 * am.log(x))),
    "entropy": growing(lambda x: am.where(x > 0, x * am.log(x), 0)),
    "saturation": growing(lambda x: 1 / (1 + (0.5 / x) ** 2.5)),
    "direction": growing(
        lambda x: am.where(squared_slope(x) > 0, differences(x)[0] / squared_slope(x) ** 0.5, 0)
    ),
    "exponent": lambda x, p, kept: (x + squared_slope(x) ** p, kept),
    "convolution": lambda x, p, kept: (am.sum(p * x.around(CROSS)) + am.sqrt(x), kept),
    "diffusion": lambda x, p, kept: (x + p * (am.sum(x.around(CROSS)) - 4 * x + x**0.5), kept),
    "stored": lambda x, p, kept: (x + p * am.sqrt(kept), squared_slope(x)),
    # In these the flat region itself rises with p.
    "rising front": lambda x, p, kept: (x + p + am.sqrt(squared_slope(x)), kept),
    "upwind": lambda x, p, kept: (x + p + p * am.maximum(differences(x)[0], 0) ** 0.5, kept),
    "stored variance": lambda x, p, kept: (x + p + p * am.sqrt(kept), variance(x)),
}


@pytest.mark.parametrize("case", RULES)
def test_a_flat_region_does_not_poison_a_gradient(case):
    rule, p, h = RULES[case], 0.125, 2.0**-20  # few bits, so that flat stays exactly flat
    expected = (total(rule, p + h) - total(rule, p - h)).item() / (2 * h)
    assert gradient(rule, p) == pytest.approx(expected, rel=1e-6)


def test_a_tail_whose_squares_underflow_is_flat():
    bump = np.exp(-((np.arange(24.0) - 11.3) ** 2)) * np.ones((2, 1))
    expected = (total(front, 0.1 + 1e-6, start=bump) - total(front, 0.1 - 1e-6, start=bump)) / 2e-6
    found = gradient(front, 0.1, dtype="float32", start=bump)
    assert found == pytest.approx(expected.item(), rel=1e-4)


def test_a_parameter_under_a_root_keeps_its_infinite_slope():
    assert gradient(lambda x, p, kept: (x + am.sqrt(2 * p * x), kept), 0.0) == np.inf


@pytest.mark.parametrize("grow", [lambda x: x + 1e30 * x, lambda x: am.sum(1e30 * x.around(BOX))])
def test_a_gradient_that_overflows_on_a_grid_of_zeros_is_not_hidden(grow):
    start = torch.zeros(3, 3, requires_grad=True)
    total(lambda x, p, kept: (grow(x), kept), 0.0, dtype="float32", start=start).backward()
    assert not start.grad.isfinite().any()
